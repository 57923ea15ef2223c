package setup

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
)

const (
	credentialsName    = "credentials.json"
	credentialsVersion = 1
)

// Credentials let the bot act as its App.
type Credentials struct {
	AppID         int64
	WebhookSecret string
	PrivateKey    []byte
}

// credentialsFile is the stored format. Within a version, fields are only ever added.
type credentialsFile struct {
	Version       int    `json:"version"`
	AppID         int64  `json:"app_id"`
	WebhookSecret string `json:"webhook_secret"`
	PrivateKey    string `json:"private_key"`
}

// Load reads the credentials that a set-up saved, and reports whether there are any.
func Load(dataDir string) (Credentials, bool, error) {
	path := filepath.Join(dataDir, credentialsName)
	data, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return Credentials{}, false, nil
	}
	if err != nil {
		return Credentials{}, false, fmt.Errorf("reading the saved credentials: %w", err)
	}
	var file credentialsFile
	switch err := json.Unmarshal(data, &file); {
	case file.Version > credentialsVersion:
		return Credentials{}, false, fmt.Errorf("%s has version %d and needs a newer archbot", path, file.Version)
	case err != nil || file.Version < 1 || !file.complete():
		// The decoder's error is left out because it can quote the secrets.
		return Credentials{}, false, fmt.Errorf("%s is damaged: restore it, or delete it to set up a new App", path)
	}
	saved := Credentials{AppID: file.AppID, WebhookSecret: file.WebhookSecret, PrivateKey: []byte(file.PrivateKey)}
	return saved, true, nil
}

func (f credentialsFile) complete() bool {
	return f.AppID > 0 && f.WebhookSecret != "" && f.PrivateKey != ""
}

// save writes the file whole or not at all, for its owner alone.
func save(dataDir string, c Credentials) error {
	content := credentialsFile{credentialsVersion, c.AppID, c.WebhookSecret, string(c.PrivateKey)}
	data, err := json.MarshalIndent(content, "", "  ")
	if err != nil {
		return err
	}
	draft, err := newDraft(dataDir)
	if err != nil {
		return err
	}
	defer os.Remove(draft.Name())
	_, err = draft.Write(append(data, '\n'))
	if err := errors.Join(err, draft.Sync(), draft.Close()); err != nil {
		return err
	}
	return os.Rename(draft.Name(), filepath.Join(dataDir, credentialsName))
}

// checkWritable finds out early, since GitHub hands out an App's key only once.
func checkWritable(dataDir string) error {
	draft, err := newDraft(dataDir)
	if err != nil {
		return err
	}
	return errors.Join(draft.Close(), os.Remove(draft.Name()))
}

func newDraft(dataDir string) (*os.File, error) {
	if err := os.MkdirAll(dataDir, 0o700); err != nil {
		return nil, err
	}
	return os.CreateTemp(dataDir, credentialsName+".*") // with mode 0600
}
