package fakegithub

import (
	"bytes"
	"io"
	"maps"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"time"
)

// Request is a request that the API or git received.
type Request struct {
	Operation Operation
	Method    string
	// Path includes the query.
	Path         string
	Body         string
	Installation int64
	Received     time.Time
	// TokenAge is how long ago its installation token was made, or 0 if it has none.
	TokenAge time.Duration
	// Status is 0 until the request is answered, and if it never is.
	Status int
	// Refusal is the body of an answer of 400 or more.
	Refusal string
}

// Requests returns the requests for these operations, or all, in the order of their arrival.
func (g *GitHub) Requests(operations ...Operation) []Request {
	return read(g, func() []Request {
		return filter(g.requests, func(r Request) bool {
			return len(operations) == 0 || slices.Contains(operations, r.Operation)
		})
	})
}

// APICalls counts the requests so far, without those of git.
func (g *GitHub) APICalls() int { return len(g.Requests()) - len(g.Requests(Git)) }

// observed records each request and lets faults strike before and after it is served.
func (g *GitHub) observed(operation Operation, serve http.HandlerFunc) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		body, err := io.ReadAll(r.Body)
		if err != nil {
			return // the client is gone
		}
		r.Body = io.NopCloser(bytes.NewReader(body))
		request := Request{
			Operation: operation, Method: r.Method, Path: r.URL.RequestURI(), Body: string(body), Received: time.Now(),
		}
		index := -1
		g.set(func() {
			if g.closing.Err() == nil {
				g.background.Add(1)
				request.Installation = g.requester(operation, r)
				if t := g.tokens[credential(r)]; t != nil {
					request.TokenAge = time.Since(t.issued)
				}
				index = len(g.requests)
				g.requests = append(g.requests, request)
			}
		})
		if index < 0 {
			panic(http.ErrAbortHandler)
		}
		defer g.background.Done()

		answer := newHeldAnswer()
		fault := g.strike(r.Context(), request, false)
		if fault == nil {
			serve(answer, r)
			request.Status = answer.status
			fault = g.strike(r.Context(), request, true)
		}
		if fault != nil && fault.Drop {
			panic(http.ErrAbortHandler)
		}
		if fault != nil {
			answer = newHeldAnswer()
			fault.answer(answer, request)
		}
		if request.Status = answer.status; answer.status >= http.StatusBadRequest {
			request.Refusal = strings.TrimSpace(answer.String())
		}
		if answer.status == http.StatusUnauthorized {
			anonymousLimit(answer.header)
		}
		g.set(func() { g.requests[index] = request })
		answer.send(w)
	})
}

func (g *GitHub) requester(operation Operation, r *http.Request) int64 {
	if t := g.tokens[credential(r)]; t != nil {
		return t.Installation
	}
	if operation != CreateToken {
		return 0
	}
	id, _ := strconv.ParseInt(r.PathValue("id"), 10, 64)
	return id
}

// heldAnswer keeps an answer back, so that a fault can still replace it.
type heldAnswer struct {
	bytes.Buffer
	header http.Header
	status int
}

func newHeldAnswer() *heldAnswer { return &heldAnswer{header: http.Header{}, status: http.StatusOK} }

func (a *heldAnswer) Header() http.Header    { return a.header }
func (a *heldAnswer) WriteHeader(status int) { a.status = status }

func (a *heldAnswer) send(w http.ResponseWriter) {
	maps.Copy(w.Header(), a.header)
	w.WriteHeader(a.status)
	_, _ = a.WriteTo(w) // the client may be gone
}
