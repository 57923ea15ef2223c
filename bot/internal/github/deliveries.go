package github

import (
	"context"
	"fmt"
	"net/http"
	"time"
)

// Delivery is one try of GitHub's to send a webhook. All tries of an event share the GUID.
type Delivery struct {
	ID   int64  `json:"id"`
	GUID string `json:"guid"`
	// StatusCode is the receiver's answer, or 0 if none came.
	StatusCode  int       `json:"status_code"`
	DeliveredAt time.Time `json:"delivered_at"`
	Event       string    `json:"event"`
	Action      string    `json:"action"`
}

// Deliveries lists the tries since the given time, newest first.
func (a *App) Deliveries(ctx context.Context, since time.Time) ([]Delivery, error) {
	var deliveries []Delivery
	for page, err := range pages[[]Delivery](ctx, a.client(a.limits), "app/hook/deliveries?per_page=100") {
		if err != nil {
			return nil, err
		}
		for _, delivery := range page {
			if delivery.DeliveredAt.Before(since) {
				return deliveries, nil
			}
			deliveries = append(deliveries, delivery)
		}
	}
	return deliveries, nil
}

// Redeliver asks GitHub to send a delivery again.
func (a *App) Redeliver(ctx context.Context, id int64) error {
	return a.client(a.limits).do(ctx, request{method: http.MethodPost, path: fmt.Sprintf("app/hook/deliveries/%d/attempts", id)})
}
