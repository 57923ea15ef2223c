package fakegithub

import (
	"cmp"
	"context"
	"io"
	"math/rand/v2"
	"net/http"
	"slices"
	"time"
)

// Fault picks requests and says what befalls them. With only Call set, it just watches.
type Fault struct {
	// Operation and Installation pick the requests. Zero picks all; a fault with a Share spares git.
	Operation    Operation
	Installation int64
	// When narrows the choice. It runs under the fake's lock, so it must not call the fake.
	When func(Request) bool
	// Skip lets so many picked requests pass first.
	Skip int
	// Times is how often the fault strikes. Zero is until it is removed.
	Times int
	// Share, if set, strikes only that share of the requests, drawn from Seed.
	Share float64
	Seed  uint64

	// AfterStoring carries the request out before the fault strikes.
	AfterStoring bool
	// Call runs while the client waits: the moment to kill the bot, or to push again.
	Call func(Request)
	// Hang holds the answer back for so long, or until the client gives up.
	Hang time.Duration
	// Drop closes the connection without an answer.
	Drop bool
	// Status replaces the answer, with Body or else a message that suits it.
	Status int
	Body   string
	// RateLimit answers as that limit does, with Status or else 403, for the time of Wait.
	RateLimit RateLimit
	Wait      time.Duration
}

// RateLimit is one of GitHub's two kinds of limit.
type RateLimit int

const (
	// Primary answers with nothing remaining and the time of the reset.
	Primary RateLimit = iota + 1
	// Secondary answers with Retry-After, unless the wait is zero.
	Secondary
)

type activeFault struct {
	Fault
	random         *rand.Rand
	picked, struck int
}

// Inject adds a fault until remove is called.
func (g *GitHub) Inject(f Fault) (remove func()) {
	active := &activeFault{Fault: f, random: rand.New(rand.NewPCG(f.Seed, 0))}
	g.set(func() { g.faults = append(g.faults, active) })
	return func() {
		g.set(func() { g.faults = slices.DeleteFunc(g.faults, func(a *activeFault) bool { return a == active }) })
	}
}

func (f *activeFault) picks(r Request) bool {
	if f.Operation == "" && f.Share > 0 && r.Operation == Git {
		return false
	}
	sameOperation := cmp.Or(f.Operation, r.Operation) == r.Operation
	sameInstallation := cmp.Or(f.Installation, r.Installation) == r.Installation
	chosen := func() bool { return f.When == nil || f.When(r) }
	return sameOperation && sameInstallation && chosen()
}

func (f *activeFault) strikes(r Request) bool {
	if !f.picks(r) {
		return false
	}
	f.picked++
	spent := f.Times > 0 && f.struck == f.Times
	spared := f.Share > 0 && f.random.Float64() >= f.Share
	if f.picked <= f.Skip || spent || spared {
		return false
	}
	f.struck++
	return true
}

// strike runs the faults of one moment, and returns the first that takes the answer's place.
func (g *GitHub) strike(ctx context.Context, r Request, afterStoring bool) *Fault {
	striking := read(g, func() []*activeFault {
		return filter(g.faults, func(f *activeFault) bool { return f.AfterStoring == afterStoring && f.strikes(r) })
	})
	for _, f := range striking {
		if f.Call != nil {
			f.Call(r)
		}
		if f.Hang > 0 {
			select {
			case <-time.After(f.Hang):
			case <-ctx.Done():
				return &Fault{Drop: true}
			}
		}
		if f.Drop || f.Status != 0 || f.RateLimit != 0 {
			return &f.Fault
		}
	}
	return nil
}

func (f *Fault) answer(w http.ResponseWriter, r Request) {
	status := cmp.Or(f.Status, http.StatusForbidden)
	resource := "core"
	if r.Operation == GraphQL {
		resource = "graphql"
	}
	switch {
	case f.Body != "":
		w.WriteHeader(status)
		_, _ = io.WriteString(w, f.Body)
	case f.RateLimit == Primary:
		replyTo(primaryLimit(w.Header(), status, resource, 5000, time.Now().Add(f.Wait))).write(w)
	case f.RateLimit == Secondary:
		setLimitHeaders(w.Header(), resource, 5000, 1000, time.Now().Add(50*time.Minute))
		replyTo(secondaryLimit(w.Header(), status, f.Wait)).write(w)
	case status == http.StatusForbidden:
		replyTo(refuse(status, notAccessible)).write(w)
	default:
		replyTo(refuse(status, http.StatusText(status))).write(w)
	}
}
