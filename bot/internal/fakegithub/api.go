package fakegithub

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"strconv"
	"strings"
	"time"
)

// object is JSON as GitHub sends it. A client library's types would leave out
// the nulls and odd values that a client has to survive.
type object = map[string]any

// call is a request to the API, with what its credentials and path name.
type call struct {
	*http.Request
	header http.Header // of the answer
	body   []byte
	token  *token
	repo   *Repository
	pull   *Pull
}

type reply struct {
	status int
	body   any
}

func ok(body any) (reply, error)      { return reply{http.StatusOK, body}, nil }
func created(body any) (reply, error) { return reply{http.StatusCreated, body}, nil }

// refusal is an answer other than 2xx.
type refusal struct {
	status  int
	Message string   `json:"message"`
	Errors  []string `json:"errors,omitempty"`
	Docs    string   `json:"documentation_url"`
}

func (r *refusal) Error() string { return strings.Join(append([]string{r.Message}, r.Errors...), ": ") }

func refuse(status int, message string) *refusal {
	return &refusal{status: status, Message: message, Docs: "https://docs.github.com/rest"}
}

func invalid(format string, args ...any) *refusal {
	r := refuse(http.StatusUnprocessableEntity, "Unprocessable Entity")
	r.Errors = []string{fmt.Sprintf(format, args...)}
	return r
}

var errNotFound = refuse(http.StatusNotFound, "Not Found")

func replyTo(err error) reply {
	var r *refusal
	if !errors.As(err, &r) {
		r = refuse(http.StatusInternalServerError, err.Error())
	}
	return reply{r.status, r}
}

// api serves a route. Its handler runs under the lock.
func (g *GitHub) api(rt route) http.Handler {
	return g.observed(rt.operation, func(w http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body) // already in memory
		c := &call{Request: r, header: w.Header(), body: body}
		outbox, _ := g.change(func() error {
			answer, err := g.handle(rt, c)
			if err != nil {
				answer = replyTo(err)
			}
			answer.write(w)
			return nil
		})
		if len(outbox) > 0 {
			g.background.Go(func() { g.deliver(outbox) })
		}
	})
}

func (g *GitHub) handle(rt route, c *call) (reply, error) {
	if err := g.admit(rt, c); err != nil {
		return reply{}, err
	}
	if c.PathValue("pull") != "" {
		if c.pull = c.repo.pull(int(c.number("pull"))); c.pull == nil {
			return reply{}, errNotFound
		}
	}
	return rt.handle(c)
}

func (g *GitHub) admit(rt route, c *call) error {
	switch rt.needs {
	case anyone:
		return nil
	case appJWT:
		signed, _ := strings.CutPrefix(c.Header.Get("Authorization"), "Bearer ")
		return g.app.verifyJWT(signed)
	}
	permission, level, _ := strings.Cut(rt.needs, ":")
	if err := g.authorize(c, permission, level); err != nil {
		return err
	}
	if rt.operation == GraphQL {
		return g.charge(c, "graphql")
	}
	if err := g.charge(c, "core"); err != nil || level != "write" {
		return err
	}
	return g.chargeWrite(c)
}

func (r reply) write(w http.ResponseWriter) {
	w.Header().Set("Content-Type", "application/json; charset=utf-8")
	w.WriteHeader(r.status)
	if r.body != nil {
		_ = json.NewEncoder(w).Encode(r.body) // the client may be gone
	}
}

func (c *call) decode(into any) error {
	if len(bytes.TrimSpace(c.body)) == 0 {
		return nil
	}
	err := json.Unmarshal(c.body, into)
	if errors.As(err, new(*json.UnmarshalTypeError)) {
		return invalid("%v", err)
	}
	if err != nil {
		return refuse(http.StatusBadRequest, "Problems parsing JSON")
	}
	return nil
}

// number returns a part of the path, or 0, which names nothing.
func (c *call) number(name string) int64 {
	n, _ := strconv.ParseInt(c.PathValue(name), 10, 64)
	return n
}

func (c *call) query(name string) string { return c.URL.Query().Get(name) }

func (c *call) perPage() int {
	if n, _ := strconv.Atoi(c.query("per_page")); n > 0 {
		return min(n, 100)
	}
	return 30
}

func (c *call) link(rel, parameter string, value any) string {
	query := c.URL.Query()
	query.Set(parameter, fmt.Sprint(value))
	scheme := "http"
	if c.TLS != nil {
		scheme = "https"
	}
	return fmt.Sprintf("<%s://%s%s?%s>; rel=%q", scheme, c.Host, c.URL.EscapedPath(), query.Encode(), rel)
}

// page renders the page of items that the call asks for, and links to the next.
func page[T any](c *call, items []T, render func(T) object) []object {
	size := c.perPage()
	number, _ := strconv.Atoi(c.query("page"))
	last := (len(items) + size - 1) / size
	number = min(max(number, 1), last+1)
	if number < last {
		c.header.Set("Link", c.link("next", "page", number+1)+", "+c.link("last", "page", last))
	}
	rendered := []object{}
	for _, item := range items[min((number-1)*size, len(items)):min(number*size, len(items))] {
		rendered = append(rendered, render(item))
	}
	return rendered
}

// orNull turns a zero value into JSON's null.
func orNull[T comparable](value T) any {
	var zero T
	if value == zero {
		return nil
	}
	return value
}

func timeJSON(t time.Time) any {
	if t.IsZero() {
		return nil
	}
	return t.UTC().Format(time.RFC3339)
}

func nodeID(kind string, id int64) string { return fmt.Sprintf("%s_%x", kind, id) }
