package reviewer

import (
	"cmp"
	"context"
	"strconv"

	"github.com/archbot/archbot/bot/internal/github"
	"github.com/archbot/archbot/bot/internal/lazy"
	"github.com/archbot/archbot/bot/internal/review"
)

// reviewMergeGroup judges what a merge queue is about to merge. It has no page to comment on.
//
// A queue may merge all groups up to the last that passed. So a group is judged against the
// branch, together with those ahead of it, and with the allowances of all their pull requests.
func (t *task) reviewMergeGroup(ctx context.Context) error {
	if err := t.begin(ctx); err != nil {
		return err
	}
	if err := t.startRun(ctx); err != nil {
		return err
	}
	own, named := parseGroup(t.job.HeadRef)
	if !named { // A re-run names only the commit.
		groups, err := t.groups(ctx)
		if err != nil {
			return err
		}
		own, named = groups[t.job.HeadSHA]
	}
	base := t.job.BaseSHA // The group has left the queue, if it has no name.
	if named {
		base = "refs/heads/" + own.target
	}
	change, err := t.judge(ctx, base, github.PullRequest{})
	if err != nil {
		return err
	}

	var unread error
	if named && change.MayHaveAllowances() {
		var numbers []int
		numbers, unread = t.pullRequestsIn(ctx, own, change.MergeBase)
		for _, number := range numbers {
			change, err = t.allowing(ctx, change, number)
			unread = cmp.Or(unread, err)
		}
	}
	return t.deliver(ctx, []review.Change{change}, unread)
}

// group is what the name of a merge queue's branch says.
type group struct {
	target      string
	pullRequest int
	parent      string
}

const queuePrefix = "gh-readonly-queue/"

var groupBranch = lazy.Regexp(`^(?:refs/heads/)?` + queuePrefix + `(.+)/pr-([0-9]{1,9})-([0-9a-f]+)$`)

func parseGroup(branch string) (group, bool) {
	match := groupBranch().FindStringSubmatch(branch)
	if match == nil {
		return group{}, false
	}
	number, _ := strconv.Atoi(match[2])
	return group{target: match[1], pullRequest: number, parent: match[3]}, true
}

// groups returns those of all the repository's queues, by their commits.
func (t *task) groups(ctx context.Context) (map[string]group, error) {
	request, err := t.request(ctx)
	if err != nil {
		return nil, err
	}
	branches, err := t.config.Cache.Branches(ctx, request, queuePrefix)
	groups := map[string]group{}
	for name, commit := range branches {
		if g, ok := parseGroup(name); ok {
			groups[commit] = g
		}
	}
	return groups, err
}

// pullRequestsIn lists a group's own, and those ahead of it that are not merged yet.
func (t *task) pullRequestsIn(ctx context.Context, own group, mergeBase string) ([]int, error) {
	numbers, parent := []int{own.pullRequest}, t.job.BaseSHA
	if parent == mergeBase {
		return numbers, nil
	}
	groups, err := t.groups(ctx)
	for ahead, found := groups[parent]; found && parent != mergeBase; ahead, found = groups[parent] {
		delete(groups, parent)
		numbers, parent = append(numbers, ahead.pullRequest), ahead.parent
	}
	return numbers, err
}
