package job

import (
	"crypto/sha256"
	"fmt"
	"strconv"

	"github.com/archbot/archbot/bot/internal/lazy"
)

// CheckName is the name of the check run, by which branch rules require it.
const CheckName = "archbot"

// RecheckAction identifies the button on a completed run.
const RecheckAction = "recheck"

var runID = lazy.Regexp(`^v1:(?:pr:([1-9][0-9]{0,8})|group:([0-9a-f]{40,64})):[0-9a-f]+$`)

// RunID is the external id of the job's check run. It tells a later attempt
// which run is its own, and a re-run what to judge: GitHub's events name no
// pull request for a fork.
func (j Job) RunID() string {
	delivery := sha256.Sum256([]byte(j.Delivery))
	if j.Kind == MergeGroup {
		return fmt.Sprintf("v1:group:%s:%x", j.BaseSHA, delivery[:8])
	}
	return fmt.Sprintf("v1:pr:%d:%x", j.PullRequest, delivery[:8])
}

// Repeating returns j as a job that judges what the run with this external id did.
func (j Job) Repeating(externalID string) (Job, bool) {
	match := runID().FindStringSubmatch(externalID)
	if match == nil {
		return j, false
	}
	if number, err := strconv.Atoi(match[1]); err == nil {
		j.Kind, j.PullRequest = Review, number
	} else {
		j.Kind, j.PullRequest, j.BaseSHA = MergeGroup, 0, match[2]
	}
	return j, true
}
