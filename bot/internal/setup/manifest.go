package setup

import (
	_ "embed"

	"github.com/goccy/go-yaml"
)

// appYAML is a copy of the top-level app.yml, which embedding cannot reach.
//
//go:generate cp ../../../app.yml app.yml
//go:embed app.yml
var appYAML []byte

// manifest describes the App to GitHub.
type manifest struct {
	Name        string `json:"name"`
	Description string `json:"description"`
	URL         string `json:"url"`
	Public      bool   `json:"public"`
	// Permissions maps a name such as "checks" to "read" or "write".
	Permissions map[string]string `json:"default_permissions"`
	Events      []string          `json:"default_events"`
	RedirectURL string            `json:"redirect_url"`
	Hook        struct {
		URL    string `json:"url"`
		Active bool   `json:"active"`
	} `json:"hook_attributes"`
}

func readManifest() (manifest, error) {
	var m manifest
	err := yaml.UnmarshalWithOptions(appYAML, &m, yaml.Strict())
	return m, err
}
