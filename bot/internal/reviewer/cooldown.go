package reviewer

import (
	"errors"
	"maps"
	"sync"
	"time"

	"github.com/archbot/archbot/bot/internal/job"
)

// cooldown remembers the lanes that were rechecked just now.
type cooldown struct {
	mu    sync.Mutex
	until map[string]time.Time
}

var errJustRechecked = errors.New("the pull request was rechecked just now")

// take starts the lane's interval, or returns a [job.Postponed] while the last one runs.
func (c *cooldown) take(lane string) error {
	c.mu.Lock()
	defer c.mu.Unlock()
	now := time.Now()
	maps.DeleteFunc(c.until, func(_ string, until time.Time) bool { return !until.After(now) })
	if until, cooling := c.until[lane]; cooling {
		return &job.Postponed{Until: until, Cause: errJustRechecked}
	}
	c.until[lane] = now.Add(recheckInterval)
	return nil
}
