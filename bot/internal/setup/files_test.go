package setup_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/archbot/archbot/bot/internal/setup"
)

func TestTheEmbeddedManifestIsCurrent(t *testing.T) {
	original, err := os.ReadFile("../../../app.yml")
	if err != nil {
		t.Fatal(err)
	}
	embedded, _ := os.ReadFile("app.yml")
	if diff := cmp.Diff(string(original), string(embedded)); diff != "" {
		t.Errorf("run go generate ./bot/internal/setup (-app.yml +copy):\n%s", diff)
	}
}

func TestLoad(t *testing.T) {
	if _, found, err := setup.Load(filepath.Join(t.TempDir(), "absent")); found || err != nil {
		t.Errorf("without a file: found %v, error %v", found, err)
	}
	for _, c := range []struct{ name, file, wantError string }{
		{"version 1", `{"version": 1, "app_id": 7, "webhook_secret": "hush", "private_key": "key", "added": true}`, ""},
		{"newer", `{"version": 2, "app_id": "seven"}`, "needs a newer archbot"},
		{"no secret", `{"version": 1, "app_id": 7, "private_key": "key"}`, "damaged"},
		{"cut short", `{"version": 1, "webhook_secret": "hush`, "damaged"},
	} {
		t.Run(c.name, func(t *testing.T) {
			dir := t.TempDir()
			if err := os.WriteFile(filepath.Join(dir, "credentials.json"), []byte(c.file), 0o600); err != nil {
				t.Fatal(err)
			}
			got, found, err := setup.Load(dir)
			if c.wantError == "" {
				if !found || !cmp.Equal(got, setup.Credentials{AppID: 7, WebhookSecret: "hush", PrivateKey: []byte("key")}) {
					t.Errorf("got %+v, error %v", got, err)
				}
			} else if err == nil || !strings.Contains(err.Error(), c.wantError) || strings.Contains(err.Error(), "hush") {
				t.Errorf("got the error %v, want %q and no secret", err, c.wantError)
			}
		})
	}
}
