package fakegithub

import (
	"math"
	"net/http"
	"strconv"
	"time"
)

// budget is what an installation has used of one resource's hourly limit.
type budget struct {
	used  int
	reset time.Time
}

func (g *GitHub) charge(c *call, resource string) error {
	budgets := g.installations[c.token.Installation].budgets
	b := budgets[resource]
	if b == nil || time.Now().After(b.reset) {
		b = &budget{reset: time.Now().Add(time.Hour)}
		budgets[resource] = b
	}
	if b.used == g.opts.RequestsPerHour {
		return primaryLimit(c.header, http.StatusForbidden, resource, b.used, b.reset)
	}
	b.used++
	setLimitHeaders(c.header, resource, g.opts.RequestsPerHour, b.used, b.reset)
	return nil
}

func (g *GitHub) chargeWrite(c *call) error {
	in := g.installations[c.token.Installation]
	limits := map[time.Duration]int{time.Minute: g.opts.WritesPerMinute, time.Hour: g.opts.WritesPerHour}
	for window, limit := range limits {
		if n := len(in.writes); n >= limit && time.Since(in.writes[n-limit]) < window {
			return secondaryLimit(c.header, http.StatusForbidden, time.Until(in.writes[n-limit].Add(window)))
		}
	}
	in.writes = append(in.writes, time.Now())
	return nil
}

func setLimitHeaders(h http.Header, resource string, limit, used int, reset time.Time) {
	h.Set("X-RateLimit-Resource", resource)
	h.Set("X-RateLimit-Limit", strconv.Itoa(limit))
	h.Set("X-RateLimit-Used", strconv.Itoa(used))
	h.Set("X-RateLimit-Remaining", strconv.Itoa(limit-used))
	h.Set("X-RateLimit-Reset", strconv.FormatInt(reset.Add(time.Second-1).Unix(), 10))
}

// anonymousLimit is what a 401 carries: the limit of the client's address, which others may have used up.
func anonymousLimit(h http.Header) { setLimitHeaders(h, "core", 60, 60, time.Now().Add(time.Hour)) }

func primaryLimit(h http.Header, status int, resource string, limit int, reset time.Time) *refusal {
	setLimitHeaders(h, resource, limit, limit, reset)
	return refuse(status, "API rate limit exceeded for installation.")
}

// secondaryLimit sends no Retry-After if wait is not positive, as GitHub sometimes does not.
func secondaryLimit(h http.Header, status int, wait time.Duration) *refusal {
	if wait > 0 {
		h.Set("Retry-After", strconv.Itoa(int(math.Ceil(wait.Seconds()))))
	}
	r := refuse(status, "You have exceeded a secondary rate limit.")
	r.Docs += "/overview/rate-limits-for-the-rest-api#about-secondary-rate-limits"
	return r
}
