package setup_test

import (
	"context"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp"

	"github.com/archbot/archbot/bot/internal/bottest"
	"github.com/archbot/archbot/bot/internal/fakegithub"
)

func TestFromNothingToAReviewInABrowser(t *testing.T) {
	b := newBrowser(t)
	gh := bottest.GitHub(t, fakegithub.Options{})
	bot := bottest.Serve(t, gh, "ARCHBOT_APP_ID=", "ARCHBOT_WEBHOOK_SECRET=", "ARCHBOT_PRIVATE_KEY=")
	link := regexp.MustCompile(`http://\S+/setup\?token=\w+`).FindString(bot.Log())

	b.do(chromedp.Navigate(link), chromedp.WaitVisible(css("#local")))
	b.screenshot("create")
	b.do(
		chromedp.SendKeys(css("#organization"), "acme"),
		chromedp.SetValue(css("#address"), ""), chromedp.SendKeys(css("#address"), "https://archbot.example/"),
		chromedp.Click(css("#resolve")), chromedp.WaitNotVisible(css("#local")),
		chromedp.EmulateViewport(390, 800),
	)
	b.screenshot("create-narrow")
	b.do(
		chromedp.EmulateReset(),
		chromedp.Click(css("button")), chromedp.WaitVisible(css("#confirm")),
		chromedp.Click(css("#confirm")), chromedp.WaitVisible(css("#install")),
	)
	b.screenshot("install")
	app := gh.App()
	if app.Owner != "acme" || app.HookURL != "https://archbot.example/webhook" || app.Permissions["contents"] != "write" {
		t.Errorf("the choices were lost: owner %s, hook %s, permissions %v", app.Owner, app.HookURL, app.Permissions)
	}

	b.do(chromedp.Navigate(b.evaluate(`document.getElementById("install").href`)), chromedp.Click(css("#confirm")))
	pull := gh.NewRepository("acme/shop", bottest.Sample()).Open(bottest.Violation("cache"))
	if run := pull.WaitForCheck(); run.Conclusion != "failure" {
		t.Errorf("without a restart: %s\n%s", run.Title, run.Summary)
	}
	gh.WaitFor("the comment", func() bool { return len(pull.Threads()) == 1 })

	bot.Stop()
	bot.Start()
	pull.Push(bottest.Harmless("cache"))
	if run := pull.WaitForCheck(); run.Conclusion != "success" {
		t.Errorf("after a restart: %s", run.Title)
	}
	gh.WaitFor("the thread to be resolved", func() bool { return pull.Threads()[0].ResolvedBy != "" })
	b.do(chromedp.Navigate(link))
	if page := b.evaluate("document.body.innerText"); !strings.Contains(page, "404") {
		t.Errorf("the link still opens a page: %s", page)
	}
}

type css = chromedp.CSS

type browser struct {
	*testing.T
	ctx context.Context
}

func newBrowser(t *testing.T) browser {
	t.Parallel()
	options := append(chromedp.DefaultExecAllocatorOptions[:],
		chromedp.ExecPath(findChromium(t)), chromedp.WindowSize(900, 900), chromedp.StartTimeout(2*time.Minute), chromedp.DisableGPU,
		chromedp.Flag("disable-quic", true), chromedp.Flag("disable-component-update", true),
		chromedp.Flag("no-sandbox", os.Geteuid() == 0))
	allocator, stop := chromedp.NewExecAllocator(context.Background(), options...)
	t.Cleanup(stop)
	ctx, closeTab := chromedp.NewContext(allocator)
	t.Cleanup(closeTab)
	ctx, cancel := context.WithTimeout(ctx, 5*time.Minute)
	t.Cleanup(cancel)
	return browser{t, ctx}
}

func findChromium(t *testing.T) string {
	for _, name := range []string{"chromium", "chromium-browser", "google-chrome"} {
		if path, err := exec.LookPath(name); err == nil {
			return path
		}
	}
	bottest.Missing(t, "Chromium")
	return ""
}

func (b browser) do(steps ...chromedp.Action[chromedp.Void]) {
	b.Helper()
	if err := chromedp.Do(b.ctx, steps...); err != nil {
		b.Fatal(err)
	}
}

func (b browser) evaluate(script string) string {
	b.Helper()
	result, err := chromedp.Run(b.ctx, chromedp.Evaluate[string](script))
	if err != nil {
		b.Fatal(err)
	}
	return result
}

// screenshot leaves a picture that `go test -artifacts` keeps.
func (b browser) screenshot(name string) {
	b.Helper()
	picture, err := chromedp.Run(b.ctx, chromedp.FullScreenshot(100))
	if err == nil {
		err = os.WriteFile(filepath.Join(b.ArtifactDir(), name+".png"), picture, 0o600)
	}
	if err != nil {
		b.Fatal(err)
	}
}
