package bot

import (
	"cmp"
	"errors"
	"fmt"
	"net"
	"net/url"
	"os"
	"path/filepath"
	"runtime"
	"strings"

	"github.com/golang-jwt/jwt/v4"
	"github.com/rs/zerolog"
)

// Config sets up the service. Every field is optional, and errors name a field
// by the environment variable that `archbot serve` reads it from.
type Config struct {
	// AppID, WebhookSecret and PrivateKey, in PEM, identify the GitHub App. Without
	// all three, those saved in DataDir are used, or else the set-up page is offered.
	AppID         int64
	WebhookSecret string
	PrivateKey    []byte

	// GitHubURL is GitHub's address in a browser. The default is https://github.com.
	GitHubURL string
	// PublicURL is the address at which GitHub reaches this service.
	PublicURL string
	// Listen is a TCP address. The default is ":8080".
	Listen string
	// DataDir holds the SQLite file, the repository cache and saved credentials.
	// The default is archbot in the user's data directory.
	DataDir string
	// DatabaseURL selects PostgreSQL, which several replicas can share.
	DatabaseURL string

	// Workers is how many reviews run at once. The default is two for each CPU, and at least four.
	Workers int
	// Deps loads real dependencies with the go command. It is for trusted repositories.
	Deps bool
	// CacheMB limits the repository cache, and AnalysisMB the memory of one analysis.
	CacheMB, AnalysisMB int
	// WritesPerMinute limits this replica's writes to each installation. The default is just under GitHub's limit.
	WritesPerMinute int

	// Log gets a line for every delivery and attempt. The default is silence.
	Log zerolog.Logger
	// Listening, if set, is told the address once requests are accepted.
	Listening func(net.Addr)
}

// complete fills in the defaults, and reports every bad setting.
func (c Config) complete() (Config, error) {
	c.GitHubURL = strings.TrimRight(cmp.Or(c.GitHubURL, "https://github.com"), "/")
	c.PublicURL = strings.TrimRight(c.PublicURL, "/")
	c.Listen = cmp.Or(c.Listen, ":8080")
	c.DataDir = cmp.Or(c.DataDir, defaultDataDir())
	c.Workers = cmp.Or(c.Workers, max(4, 2*runtime.GOMAXPROCS(0)))
	// A key that went through a one-line field has \n for its line breaks, and may have kept its quotes.
	c.PrivateKey = []byte(strings.Trim(strings.NewReplacer(`\r`, "", `\n`, "\n").Replace(string(c.PrivateKey)), "\"' \t\r\n"))

	problems := []error{
		c.checkCredentials(),
		checkWebURL("ARCHBOT_GITHUB_URL", c.GitHubURL),
		checkWebURL("ARCHBOT_PUBLIC_URL", c.PublicURL),
		checkRange("ARCHBOT_WORKERS", c.Workers, 1000),
		checkRange("ARCHBOT_CACHE_MB", c.CacheMB, 1<<30),
		checkRange("ARCHBOT_ANALYSIS_MB", c.AnalysisMB, 1<<30),
		checkRange("ARCHBOT_WRITES_PER_MINUTE", c.WritesPerMinute, 1<<30),
	}
	if strings.EqualFold(c.GitHubURL, "https://api.github.com") || strings.HasSuffix(c.GitHubURL, "/api/v3") {
		problems = append(problems, errors.New("ARCHBOT_GITHUB_URL: give the address that a browser uses, not the API's"))
	}
	if scheme, _, _ := strings.Cut(c.DatabaseURL, "://"); c.DatabaseURL != "" && scheme != "postgres" && scheme != "postgresql" {
		problems = append(problems, errors.New("ARCHBOT_DATABASE_URL: want postgres://USER:PASSWORD@HOST/DATABASE, or nothing for SQLite"))
	}
	if c.DataDir == "" {
		problems = append(problems, errors.New("ARCHBOT_DATA_DIR: must be set where there is no home directory"))
	}
	return c, errors.Join(problems...)
}

func (c Config) hasCredentials() bool {
	return c.AppID != 0 || c.WebhookSecret != "" || len(c.PrivateKey) > 0
}

const keySettings = "ARCHBOT_PRIVATE_KEY or ARCHBOT_PRIVATE_KEY_FILE"

func (c Config) checkCredentials() error {
	if !c.hasCredentials() {
		return nil
	}
	const missing = "%s: missing; give all of the App's credentials, or none to be offered the set-up page"
	var problems []error
	if c.AppID == 0 {
		problems = append(problems, fmt.Errorf(missing, "ARCHBOT_APP_ID"))
	} else if c.AppID < 0 {
		problems = append(problems, fmt.Errorf("ARCHBOT_APP_ID: %d is not an App's id", c.AppID))
	}
	if strings.TrimSpace(c.WebhookSecret) == "" {
		problems = append(problems, fmt.Errorf(missing, "ARCHBOT_WEBHOOK_SECRET"))
	}
	if len(c.PrivateKey) == 0 {
		problems = append(problems, fmt.Errorf(missing, keySettings))
	} else if _, err := jwt.ParseRSAPrivateKeyFromPEM(c.PrivateKey); err != nil {
		problems = append(problems, errors.New(keySettings+": not an RSA private key in PEM; use the .pem file from the App's settings page"))
	}
	return errors.Join(problems...)
}

func isWebURL(value string) bool {
	address, err := url.Parse(value)
	if err != nil || address.Hostname() == "" {
		return false
	}
	bare := address.User == nil && !strings.ContainsAny(value, "?#")
	return bare && (address.Scheme == "https" || address.Scheme == "http")
}

// checkWebURL does not quote the value, which may hold a password.
func checkWebURL(setting, value string) error {
	if value == "" || isWebURL(value) {
		return nil
	}
	return fmt.Errorf("%s: want an address such as https://example.com, without a user name or query", setting)
}

func checkRange(setting string, value, most int) error {
	if value < 0 || value > most {
		return fmt.Errorf("%s: %d is not between 1 and %d", setting, value, most)
	}
	return nil
}

func defaultDataDir() string {
	if data := os.Getenv("XDG_DATA_HOME"); filepath.IsAbs(data) {
		return filepath.Join(data, "archbot")
	}
	home, err := os.UserHomeDir()
	if err != nil {
		return ""
	}
	return filepath.Join(home, ".local", "share", "archbot")
}
