// Package webhook receives GitHub's deliveries.
package webhook

import (
	"context"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"mime"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/rs/zerolog"
	"golang.org/x/sync/semaphore"

	"github.com/archbot/archbot/bot/internal/event"
	"github.com/archbot/archbot/bot/internal/job"
)

const (
	// maxBody is the most that GitHub sends.
	maxBody = 25 << 20
	// A body is held in memory before its signature can be checked, so few large ones are read at once.
	largeBody      = 1 << 20
	maxLargeBodies = 8
)

type handler struct {
	secret      string
	store       func(context.Context, job.Job) error
	log         zerolog.Logger
	largeBodies *semaphore.Weighted
}

// New returns a handler that answers 2xx only when a delivery's jobs are stored,
// or it has none. With an empty secret it refuses every delivery.
func New(secret string, store func(context.Context, job.Job) error, log zerolog.Logger) http.Handler {
	return &handler{secret: secret, store: store, log: log, largeBodies: semaphore.NewWeighted(maxLargeBodies)}
}

// refusal is an answer other than 2xx. Its reason is sent, and shows on the App's page of deliveries.
type refusal struct {
	status int
	reason string
}

var (
	badSignature = &refusal{http.StatusUnauthorized, "X-Hub-Signature-256 is missing or does not match the webhook secret"}
	tooLarge     = &refusal{http.StatusRequestEntityTooLarge, fmt.Sprintf("the body is larger than the limit of %d MB", maxBody>>20)}
)

// deliveryID returns "" unless the id is fit to be stored and logged.
func deliveryID(r *http.Request) string {
	id := r.Header.Get("X-GitHub-Delivery")
	if len(id) > 200 || strings.ContainsFunc(id, func(c rune) bool { return c < ' ' || c > '~' }) {
		return ""
	}
	return id
}

func (h *handler) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	jobs, refused := h.read(w, r)
	if refused != nil {
		h.log.Warn().Str("delivery", deliveryID(r)).
			Int("status", refused.status).Str("reason", refused.reason).Msg("delivery refused")
		http.Error(w, refused.reason, refused.status)
		return
	}
	if len(jobs) == 0 {
		fmt.Fprintln(w, "nothing to do")
		return
	}
	for _, j := range jobs {
		log := j.Logger(h.log)
		// The job is worth having even if GitHub has stopped waiting.
		if err := h.store(context.WithoutCancel(r.Context()), j); err != nil {
			log.Error().Err(err).Msg("cannot store the job")
			http.Error(w, "the job could not be stored", http.StatusServiceUnavailable)
			return
		}
		log.Info().Msg("delivery accepted")
	}
	w.WriteHeader(http.StatusAccepted)
	fmt.Fprintln(w, "queued")
}

func (h *handler) read(w http.ResponseWriter, r *http.Request) ([]job.Job, *refusal) {
	body, refused := h.verifiedBody(w, r)
	if refused != nil {
		return nil, refused
	}
	name, delivery := r.Header.Get("X-GitHub-Event"), deliveryID(r)
	if name == "" || delivery == "" {
		return nil, &refusal{http.StatusBadRequest, "X-GitHub-Event or X-GitHub-Delivery is missing or malformed"}
	}
	if mediaType, _, _ := mime.ParseMediaType(r.Header.Get("Content-Type")); mediaType == "application/x-www-form-urlencoded" {
		form, err := url.ParseQuery(string(body))
		if err != nil || !form.Has("payload") {
			return nil, &refusal{http.StatusBadRequest, `the form has no field "payload"`}
		}
		body = []byte(form.Get("payload"))
	}
	jobs, err := event.Decode(name, delivery, body)
	if err != nil {
		return nil, &refusal{http.StatusBadRequest, err.Error()}
	}
	return jobs, nil
}

func (h *handler) verifiedBody(w http.ResponseWriter, r *http.Request) ([]byte, *refusal) {
	if r.ContentLength > maxBody {
		return nil, tooLarge
	}
	digits, isSHA256 := strings.CutPrefix(r.Header.Get("X-Hub-Signature-256"), "sha256=")
	signature, err := hex.DecodeString(digits)
	wellFormed := isSHA256 && err == nil && len(signature) == sha256.Size
	if h.secret == "" || !wellFormed {
		return nil, badSignature
	}
	if r.ContentLength < 0 || r.ContentLength > largeBody {
		ctx, cancel := context.WithTimeout(r.Context(), 5*time.Second)
		defer cancel()
		if h.largeBodies.Acquire(ctx, 1) != nil {
			return nil, &refusal{http.StatusServiceUnavailable, "too many large bodies are arriving at once"}
		}
		defer h.largeBodies.Release(1)
	}
	mac := hmac.New(sha256.New, []byte(h.secret))
	body, err := io.ReadAll(io.TeeReader(http.MaxBytesReader(w, r.Body, maxBody), mac))
	switch {
	case errors.As(err, new(*http.MaxBytesError)):
		return nil, tooLarge
	case err != nil:
		return nil, &refusal{http.StatusRequestTimeout, "the body did not arrive in full"}
	case !hmac.Equal(mac.Sum(nil), signature):
		return nil, badSignature
	}
	return body, nil
}
