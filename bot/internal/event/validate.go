package event

import (
	"errors"

	"github.com/archbot/archbot/bot/internal/job"
	"github.com/archbot/archbot/bot/internal/lazy"
)

var (
	commitID = lazy.Regexp(`^[0-9a-f]{40}([0-9a-f]{24})?$`)
	pathName = lazy.Regexp(`^\.*[\w-][\w.-]*$`)
)

// validate refuses what would otherwise end up in a URL or among git's arguments.
func validate(j job.Job) error {
	needsNumber := j.Kind == job.Review || j.Kind == job.Command || j.Kind == job.Close
	wellNamed := pathName().MatchString(j.Repository.Owner) && pathName().MatchString(j.Repository.Name)
	switch {
	case j.Kind == job.Forget:
		return nil
	case j.Repository.ID <= 0 || !wellNamed:
		return errors.New("the repository's id, owner or name is missing or malformed")
	case needsNumber && j.PullRequest <= 0:
		return errors.New("the pull request's number is missing")
	case j.Kind != job.Command && !commitID().MatchString(j.HeadSHA):
		return errors.New("the head is not a commit id")
	case j.Kind == job.MergeGroup && !commitID().MatchString(j.BaseSHA):
		return errors.New("the base is not a commit id")
	}
	return nil
}
