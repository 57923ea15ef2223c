package job

import "github.com/rs/zerolog"

// Logger returns a logger whose lines say which job they are about.
func (j Job) Logger(parent zerolog.Logger) zerolog.Logger {
	fields := parent.With().Str("delivery", j.Delivery).Str("kind", string(j.Kind)).Int64("installation", j.Installation)
	if j.Repository.Name != "" {
		fields = fields.Str("repository", j.Repository.Owner+"/"+j.Repository.Name)
	}
	if j.PullRequest != 0 {
		fields = fields.Int("pr", j.PullRequest)
	}
	if j.HeadSHA != "" {
		fields = fields.Str("sha", j.HeadSHA)
	}
	return fields.Logger()
}
