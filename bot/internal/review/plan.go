package review

import (
	"cmp"

	"github.com/archbot/archbot/bot/internal/github"
	"github.com/archbot/archbot/bot/internal/job"
	"github.com/archbot/archbot/rules"
)

const (
	maxPerRuleAndFile = 3
	// maxOfAKind is how many findings of one kind are listed at a time. So many fit one comment.
	maxOfAKind = 100
)

// Plan is what brings a pull request up to date with a change.
type Plan struct {
	// Review is nil when no new kind of finding has come up.
	Review *github.Review
	// Additions name further places in the threads that are open for their kind.
	Additions []Addition
	// Endings take back what no longer holds; see [Cleanups].
	Endings []job.Ending

	draft draft
}

// Addition is a reply in a thread.
type Addition struct {
	Thread int64
	Body   string
}

// NewPlan says each new finding once, in one comment for each kind, and takes back what no longer holds.
func NewPlan(c Change, posted Posted) Plan {
	remarks := c.pair(posted, c.allowances(posted))
	plan := Plan{Endings: c.endings(remarks)}

	c = c.Allowing(posted)
	said := c.alreadySaid(remarks)
	plan.draft = draft{change: c, earlier: len(said.findings), earlierReviews: posted.Reviews}
	for _, t := range c.topics(said) {
		lead := t[0]
		inFile := ruleInFile{lead.Rule, lead.Path}
		switch thread := said.threads[kindOf(lead)]; {
		case thread != 0:
			plan.Additions = append(plan.Additions, Addition{thread, c.addition(t)})
			plan.draft.earlier += len(t)
		case said.comments < c.Report.Comments.Max && said.perFile[inFile] < maxPerRuleAndFile:
			plan.draft.topics = append(plan.draft.topics, t)
			said.comments++
			said.perFile[inFile]++
		}
	}
	if len(plan.draft.topics) > 0 {
		plan.Review = plan.draft.whole()
	}
	return plan
}

// Remainder is the review to submit after its comments were posted one by one. It has
// none of its own, and names in its body the findings of those that GitHub refused.
func (p Plan) Remainder(refused []github.InlineComment) *github.Review {
	return p.draft.remainder(refused)
}

// kind is equal for the findings that one decision settles.
type kind struct {
	key      string
	severity rules.Severity
}

func kindOf(f rules.Finding) kind { return kind{cmp.Or(f.Kind, f.ID), f.Severity} }

// topic is the findings of one kind that share a comment.
type topic []rules.Finding

type ruleInFile struct{ rule, path string }

// said sums up the remarks that stand. They count towards the caps, so that a recheck does not bring the next batch.
type said struct {
	findings map[string]bool
	perKind  map[kind]int
	// threads has the first open thread of each kind.
	threads map[kind]int64
	// comments counts the threads, and the kinds in each review's body.
	comments int
	perFile  map[ruleInFile]int
}

// alreadySaid leaves out the threads that are allowed: a later finding of their kind needs a decision of its own.
func (c Change) alreadySaid(remarks []remark) said {
	type comment struct {
		where int64
		kind  kind
	}
	s := said{
		findings: map[string]bool{}, perKind: map[kind]int{}, threads: map[kind]int64{}, perFile: map[ruleInFile]int{},
	}
	settled, counted := map[int64]bool{}, map[comment]bool{}
	for _, a := range c.allowed {
		settled[a.Thread] = true
	}
	for _, r := range remarks {
		if !r.stands() || c.isAllowed(*r.finding) {
			continue
		}
		k := kindOf(*r.finding)
		s.findings[r.finding.ID] = true
		s.perKind[k]++
		if !settled[r.thread] {
			s.threads[k] = cmp.Or(s.threads[k], r.thread)
		}
		if key := (comment{cmp.Or(r.thread, r.post.ID), k}); !counted[key] {
			counted[key] = true
			s.comments++
			s.perFile[ruleInFile{r.finding.Rule, r.finding.Path}]++
		}
	}
	return s
}

// topics groups the findings that are yet to be spoken of, most severe first.
func (c Change) topics(s said) []topic {
	policy := c.Report.Comments
	if policy.Max == 0 {
		return nil
	}
	var topics []topic
	index := map[kind]int{}
	for _, f := range c.newFindings() {
		if s.findings[f.ID] || f.Severity.Rank() < policy.MinSeverity.Rank() {
			continue
		}
		k := kindOf(f)
		room := maxOfAKind - s.perKind[k]
		switch i, known := index[k]; {
		case known && len(topics[i]) < room:
			topics[i] = append(topics[i], f)
		case !known && room > 0:
			index[k], topics = len(topics), append(topics, topic{f})
		}
	}
	return topics
}
