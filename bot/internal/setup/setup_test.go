package setup_test

import (
	"html"
	"io"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/archbot/archbot/bot/internal/bottest"
	"github.com/archbot/archbot/bot/internal/fakegithub"
	"github.com/archbot/archbot/bot/internal/setup"
)

func TestMain(m *testing.M) { bottest.Main(m) }

// flow is the handler on a server of its own, with a client that runs no script.
type flow struct {
	*testing.T
	gh            *fakegithub.GitHub
	link, dataDir string
	done          chan setup.Credentials
}

func newFlow(t *testing.T) flow {
	t.Parallel()
	f := flow{T: t, gh: bottest.GitHub(t, fakegithub.Options{}), dataDir: filepath.Join(t.TempDir(), "data"), done: make(chan setup.Credentials, 2)}
	const public = "https://archbot.example"
	handler, err := setup.New(setup.Config{
		GitHubURL: f.gh.URL, PublicURL: public + "/", DataDir: f.dataDir,
		Done: func(c setup.Credentials) error { f.done <- c; return nil },
	})
	if err != nil {
		t.Fatal(err)
	}
	server := httptest.NewServer(handler)
	t.Cleanup(server.Close)
	f.link = strings.Replace(handler.Link(":8080"), public, server.URL, 1)
	return f
}

// open gets an address, or posts a form to it, and returns the page or else where it redirects to.
func (f flow) open(status int, address string, form url.Values) string {
	f.Helper()
	client := http.Client{CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }}
	send := client.Get
	if form != nil {
		send = func(address string) (*http.Response, error) { return client.PostForm(address, form) }
	}
	response, err := send(address)
	if err != nil {
		f.Fatal(err)
	}
	defer response.Body.Close()
	page, _ := io.ReadAll(response.Body)
	if response.StatusCode != status {
		f.Fatalf("%s: got %s, want %d\n%s", address, response.Status, status, page)
	}
	if status == http.StatusFound {
		return response.Header.Get("Location")
	}
	return string(page)
}

func attribute(page, name string) string {
	return html.UnescapeString(regexp.MustCompile(name + `="([^"]*)"`).FindStringSubmatch(page)[1])
}

// createApp returns the address to which GitHub sends the person back.
func (f flow) createApp() string {
	page := f.open(200, f.link, nil)
	confirmation := f.open(200, attribute(page, "action"), url.Values{"manifest": {attribute(page, `name="manifest" value`)}})
	return f.open(302, f.gh.URL+attribute(confirmation, "action"), url.Values{})
}

func (f flow) wantSaved() {
	f.Helper()
	app := f.gh.App()
	want := setup.Credentials{AppID: app.ID, WebhookSecret: app.WebhookSecret, PrivateKey: app.PrivateKey}
	saved, found, err := setup.Load(f.dataDir)
	if !found || !cmp.Equal(saved, want) {
		f.Errorf("the App's credentials were not saved (error: %v)", err)
	}
	if len(f.done) != 1 || !cmp.Equal(<-f.done, want) {
		f.Error("Done was not called exactly once with the App's credentials")
	}
	files, _ := filepath.Glob(filepath.Join(f.dataDir, "*"))
	if info, err := os.Stat(files[0]); err != nil || len(files) != 1 || info.Mode().Perm() != 0o600 {
		f.Errorf("want one file of mode 0600, got %v, the first being %v (%v)", files, info, err)
	}
}

func TestThePageCreatesTheAppAndIsThenGone(t *testing.T) {
	f := newFlow(t)
	assumed := f.gh.App() // what every other test takes the App to be
	back := f.createApp()
	page := f.open(200, back, nil)
	f.open(404, back, nil)
	f.open(404, f.link, nil)
	f.wantSaved()

	app := f.gh.App()
	if app.HookURL != "https://archbot.example/webhook" || !cmp.Equal(app.Permissions, assumed.Permissions) || !cmp.Equal(app.Events, assumed.Events) {
		t.Errorf("the App has the hook %s, the permissions %v and the events %v", app.HookURL, app.Permissions, app.Events)
	}
	if strings.Contains(page, app.WebhookSecret) || strings.Contains(page, "PRIVATE KEY") {
		t.Error("the last page shows a secret")
	}
	f.open(200, attribute(page, "href"), nil)
}

func TestOnlyTheLinkAndTheStateLetIn(t *testing.T) {
	f := newFlow(t)
	page, token, _ := strings.Cut(f.link, "?token=")
	back, state, _ := strings.Cut(f.createApp(), "&state=")
	for _, address := range []string{
		page, page + "?token=", f.link + "X", page + "?token=" + state,
		back, back + "&state=", back + "&state=" + token, back + "&token=" + token,
	} {
		if refusal := f.open(403, address, nil); strings.Contains(refusal, token) || strings.Contains(refusal, state) {
			t.Errorf("the refusal of %s gives a secret away", address)
		}
	}
	f.open(405, f.link, url.Values{})
	if n := len(f.gh.Requests(fakegithub.ConvertManifest)); n > 0 {
		t.Errorf("%d codes were passed on to GitHub", n)
	}
	f.open(200, back+"&state="+state, nil)
}

func TestReloadingMendsAFailureOfGitHubOrTheDisk(t *testing.T) {
	f := newFlow(t)
	back := f.createApp()
	f.gh.Inject(fakegithub.Fault{Operation: fakegithub.ConvertManifest, Times: 1, Status: 503})
	if page := f.open(502, back, nil); !strings.Contains(page, "503 Service Unavailable") {
		t.Errorf("the page does not name the cause:\n%s", page)
	}

	obstacle := filepath.Join(f.dataDir, "credentials.json")
	if err := os.Mkdir(obstacle, 0o700); err != nil {
		t.Fatal(err)
	}
	f.open(500, back, nil)
	if err := os.Remove(obstacle); err != nil {
		t.Fatal(err)
	}
	f.open(200, back, nil)
	f.wantSaved()
}

func TestAnAppWithoutAWebhookSecretGetsOne(t *testing.T) {
	f := newFlow(t)
	back := f.createApp()
	f.gh.Inject(fakegithub.Fault{
		Operation: fakegithub.ConvertManifest, Status: 201, Body: `{"id": 7, "slug": "x", "pem": "key", "webhook_secret": null}`,
	})
	if page := f.open(200, back, nil); !strings.Contains(page, "GitHub made no webhook secret") {
		t.Errorf("the page does not say what to do:\n%s", page)
	}
	if saved := <-f.done; len(saved.WebhookSecret) < 20 {
		t.Errorf("the secret is %q", saved.WebhookSecret)
	}
}

func TestAnUnusableDataDirectoryIsFoundBeforeTheAppIsMade(t *testing.T) {
	if _, err := setup.New(setup.Config{DataDir: filepath.Join(os.DevNull, "data")}); err == nil {
		t.Error("New accepted a directory that cannot exist")
	}
}

func TestLinkLeadsToTheListener(t *testing.T) {
	handler, err := setup.New(setup.Config{DataDir: t.TempDir()})
	if err != nil {
		t.Fatal(err)
	}
	for listening, want := range map[string]string{":80": "localhost:80", "[::]:81": "localhost:81", "127.0.0.1:82": "127.0.0.1:82"} {
		if link := handler.Link(listening); !strings.HasPrefix(link, "http://"+want+"/setup?token=") {
			t.Errorf("Link(%q) = %s", listening, link)
		}
	}
}
