package fakegithub

import (
	"bytes"
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha1"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"hash"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"time"
)

// Delivery is one attempt to deliver a webhook.
type Delivery struct {
	ID int64
	// GUID is the same in a redelivery.
	GUID          string
	Event, Action string
	Installation  int64
	// Payload is the JSON, however it was sent.
	Payload    []byte
	Redelivery bool
	// Status is the receiver's answer, or 0 if none came.
	Status int
	Sent   time.Time
	Took   time.Duration
}

// OK reports whether the receiver answered 2xx.
func (d Delivery) OK() bool { return d.Status/100 == 2 }

type hooks struct {
	urls         []string
	turn         int
	holding      bool
	outbox, held []Delivery
	log          []Delivery
}

func (h *hooks) takeOutbox() []Delivery {
	outbox := h.outbox
	h.outbox = nil
	return outbox
}

// SendWebhooksTo sets the receivers, which take turns as behind a load balancer.
// With none, each delivery is recorded as failed. A failed delivery is never retried.
func (g *GitHub) SendWebhooksTo(urls ...string) { g.set(func() { g.hooks.urls = urls }) }

// HoldWebhooks keeps webhooks back until release is called, which returns them
// unsent: [GitHub.Deliver] can then send them late, twice or out of order.
func (g *GitHub) HoldWebhooks() (release func() []Delivery) {
	g.set(func() { g.hooks.holding = true })
	return func() (held []Delivery) {
		g.set(func() { held, g.hooks.held, g.hooks.holding = g.hooks.held, nil, false })
		return held
	}
}

// Deliveries returns every finished attempt, oldest first.
func (g *GitHub) Deliveries() []Delivery {
	return read(g, func() []Delivery { return slices.Clone(g.hooks.log) })
}

// LastDelivery returns the newest finished attempt.
func (g *GitHub) LastDelivery() Delivery {
	return read(g, func() Delivery { return g.hooks.log[len(g.hooks.log)-1] })
}

// Deliver signs and sends any webhook, and returns the attempt. Only Event and Payload must be set.
func (g *GitHub) Deliver(d Delivery) Delivery {
	var target, secret string
	g.set(func() {
		if d.GUID == "" {
			d.GUID = rand.Text()
		}
		d.Redelivery = d.ID != 0
		if secret = g.app.WebhookSecret; len(g.hooks.urls) > 0 {
			target = g.hooks.urls[g.hooks.turn%len(g.hooks.urls)]
			g.hooks.turn++
		}
	})
	d.Sent = time.Now()
	d.Status = g.post(target, secret, d)
	d.Took = time.Since(d.Sent)
	g.set(func() {
		d.ID = g.nextID()
		g.hooks.log = append(g.hooks.log, d)
	})
	return d
}

func (g *GitHub) deliver(outbox []Delivery) {
	for _, d := range outbox {
		g.Deliver(d)
	}
}

func (g *GitHub) post(target, secret string, d Delivery) (status int) {
	body, contentType := d.Payload, "application/json"
	if g.opts.FormWebhooks {
		body, contentType = []byte(url.Values{"payload": {string(d.Payload)}}.Encode()), "application/x-www-form-urlencoded"
	}
	request, err := http.NewRequestWithContext(g.closing, http.MethodPost, target, bytes.NewReader(body))
	if err != nil {
		return 0
	}
	sign := func(algorithm func() hash.Hash) []byte {
		mac := hmac.New(algorithm, []byte(secret))
		mac.Write(body)
		return mac.Sum(nil)
	}
	request.Header.Set("Content-Type", contentType)
	request.Header.Set("X-GitHub-Event", d.Event)
	request.Header.Set("X-GitHub-Delivery", d.GUID)
	request.Header.Set("X-Hub-Signature", fmt.Sprintf("sha1=%x", sign(sha1.New)))
	request.Header.Set("X-Hub-Signature-256", fmt.Sprintf("sha256=%x", sign(sha256.New)))
	response, err := g.client.Do(request)
	if err != nil {
		return 0
	}
	defer response.Body.Close()
	return response.StatusCode
}

// eventPermissions names the permission that each event needs.
var eventPermissions = map[string]string{
	"pull_request": "pull_requests", "pull_request_review": "pull_requests", "pull_request_review_comment": "pull_requests",
	"issue_comment": "issues", "issues": "issues", "merge_group": "merge_queues",
	"check_run": "checks", "check_suite": "checks", "push": "contents", "repository": "metadata",
}

// emit queues a repository's event, if the App would hear of it.
func (r *Repository) emit(event, sender string, payload object) {
	in, permission := r.installation, eventPermissions[event]
	ownsChecks := permission == "checks" && in.permissions.allow("checks", "write")
	subscribed := slices.Contains(r.g.app.Events, event) || ownsChecks
	installed := !in.suspended && !r.removed && r.g.installations[in.id] != nil
	if !subscribed || !installed || !in.permissions.allow(permission, "read") {
		return
	}
	payload["repository"], payload["sender"], payload["installation"] = r.json(), userJSON(sender), object{"id": in.id}
	r.g.queue(event, in.id, payload)
}

func (g *GitHub) queue(event string, installation int64, payload object) {
	encoded, _ := json.Marshal(payload) // only maps, lists and plain values
	d := Delivery{
		GUID: rand.Text(), Event: event, Action: fmt.Sprint(payload["action"]), Installation: installation, Payload: encoded,
	}
	if g.hooks.holding {
		g.hooks.held = append(g.hooks.held, d)
	} else {
		g.hooks.outbox = append(g.hooks.outbox, d)
	}
}

// listDeliveries pages by cursor, newest first.
func (g *GitHub) listDeliveries(c *call) (reply, error) {
	cursor, _ := strconv.ParseInt(c.query("cursor"), 10, 64)
	listed := []object{}
	for _, d := range slices.Backward(g.hooks.log) {
		if cursor != 0 && d.ID > cursor {
			continue
		}
		if len(listed) == c.perPage() {
			c.header.Set("Link", c.link("next", "cursor", d.ID))
			break
		}
		status := http.StatusText(d.Status) // That a 202 is listed as "OK" is not documented.
		if d.Status == 0 {
			status = "failed to connect to host"
		} else if !d.OK() {
			status = fmt.Sprint("Invalid HTTP Response: ", d.Status)
		}
		listed = append(listed, object{
			"id": d.ID, "guid": d.GUID, "delivered_at": timeJSON(d.Sent), "redelivery": d.Redelivery, "duration": d.Took.Seconds(),
			"status": status, "status_code": d.Status, "event": d.Event, "action": orNull(d.Action), "installation_id": orNull(d.Installation),
		})
	}
	return ok(listed)
}

func (g *GitHub) redeliver(c *call) (reply, error) {
	i := slices.IndexFunc(g.hooks.log, func(d Delivery) bool { return d.ID == c.number("id") })
	if i < 0 {
		return reply{}, errNotFound
	}
	g.hooks.outbox = append(g.hooks.outbox, g.hooks.log[i])
	return reply{http.StatusAccepted, object{}}, nil
}
