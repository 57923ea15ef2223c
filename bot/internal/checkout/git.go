package checkout

import (
	"bufio"
	"context"
	"encoding/base64"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	"github.com/archbot/archbot/bot/internal/process"
)

// errRemote marks a failure of the network or the server, which says nothing against the cache.
var errRemote = errors.New("git could not fetch")

var (
	deniedMessages = []string{"could not read Username", "Authentication failed", "HTTP 401"}
	remoteMessages = []string{"unable to access", "/' not found", "RPC failed", "not our ref", "couldn't find remote ref", "unadvertised object"}
)

// localSettings hold for every run of git.
var localSettings = []setting{
	{"core.hooksPath", os.DevNull},
	{"core.attributesFile", os.DevNull},
	// A larger file counts as binary and gets no diff. No rule reads it either.
	{"core.bigFileThreshold", "8m"},
	// A cache that a power cut damages is fetched again.
	{"core.fsync", "none"},
	{"gc.auto", "0"},
	{"maintenance.auto", "false"},
	{"protocol.allow", "never"},
}

type setting struct{ key, value string }

// git runs the git program in one bare repository, deaf to the host's configuration.
// Only [git.online] knows a remote, so no other command can fetch an object lazily.
type git struct {
	dir       string
	settings  []setting
	secrets   []string
	rootsFile string
}

// online adds the remote "origin". Its token travels in the environment, never in an argument or a file.
func (g git) online(url, token, rootsFile string) git {
	g.settings = []setting{
		{"remote.origin.url", url},
		{"remote.origin.promisor", "true"},
		{"remote.origin.partialCloneFilter", noBlobs},
		{"protocol.version", "2"},
		{"protocol.http.allow", "always"},
		{"protocol.https.allow", "always"},
		// A redirect would take the token along.
		{"http.followRedirects", "false"},
		{"http.lowSpeedLimit", "1"},
		{"http.lowSpeedTime", "30"},
	}
	g.rootsFile = rootsFile
	if token != "" {
		basic := base64.StdEncoding.EncodeToString([]byte("x-access-token:" + token))
		g = g.with("http.extraHeader", "Authorization: Basic "+basic)
		g.secrets = []string{token, basic}
	}
	return g
}

func (g git) with(key, value string) git {
	g.settings = append([]setting{{key, value}}, g.settings...)
	return g
}

func (g git) environment() []string {
	env := append(process.Network(), "GIT_DIR="+g.dir, "LC_ALL=C", "GIT_TERMINAL_PROMPT=0",
		"GIT_CONFIG_NOSYSTEM=1", "GIT_CONFIG_GLOBAL="+os.DevNull, "GIT_ATTR_NOSYSTEM=1")
	if g.rootsFile != "" {
		env = append(env, "GIT_SSL_CAINFO="+g.rootsFile)
	}
	settings := slices.Concat(localSettings, g.settings)
	for i, s := range settings {
		env = append(env, fmt.Sprintf("GIT_CONFIG_KEY_%d=%s", i, s.key), fmt.Sprintf("GIT_CONFIG_VALUE_%d=%s", i, s.value))
	}
	return append(env, fmt.Sprintf("GIT_CONFIG_COUNT=%d", len(settings)))
}

// run returns all that a command prints. It is for output whose size we control.
func (g git) run(ctx context.Context, input string, args ...string) (string, error) {
	var output []byte
	err := g.stream(ctx, input, args, func(r *bufio.Reader) (err error) {
		output, err = io.ReadAll(r)
		return err
	})
	return strings.TrimSpace(string(output)), err
}

// stream hands a command's output to read, and stops the command if that fails.
func (g git) stream(ctx context.Context, input string, args []string, read func(*bufio.Reader) error) error {
	running, stop := context.WithCancel(ctx)
	defer stop()
	var messages process.Excerpt
	cmd := process.Command(running, "git", args...)
	cmd.Env = append(cmd.Env, g.environment()...)
	cmd.Stdin, cmd.Stderr = strings.NewReader(input), &messages
	output, err := cmd.StdoutPipe()
	if err != nil {
		return err
	}
	if err := process.Start(cmd); err != nil {
		return errors.Join(context.Cause(ctx), fmt.Errorf("starting git: %w", err))
	}
	readErr := read(bufio.NewReaderSize(output, 64<<10))
	if readErr != nil {
		stop()
	}
	exitErr := cmd.Wait()
	switch {
	case ctx.Err() != nil:
		return context.Cause(ctx)
	case readErr != nil:
		return readErr
	case exitErr != nil:
		return g.failure(args[0], messages.String(), exitErr)
	}
	return nil
}

// failure words a failed command for the check run: on one line, without the token or the server's paths.
func (g git) failure(command, messages string, exit error) error {
	for _, secret := range g.secrets {
		messages = strings.ReplaceAll(messages, secret, "[token]")
	}
	messages = strings.ReplaceAll(messages, g.dir, "[cache]")
	messages = strings.ReplaceAll(messages, "warning: filtering not recognized by server, ignoring", "")
	messages = strings.Join(strings.Fields(messages), " ")
	said := func(phrase string) bool { return strings.Contains(messages, phrase) }
	switch {
	case slices.ContainsFunc(deniedMessages, said):
		return fmt.Errorf("%w: the token was refused", errRemote)
	case slices.ContainsFunc(remoteMessages, said):
		return fmt.Errorf("%w: %s", errRemote, messages)
	}
	return fmt.Errorf("git %s: %s (%w)", command, messages, exit)
}

// CheckGit says what is wrong if the git program is absent or too old.
func CheckGit(ctx context.Context) error {
	// GIT_CONFIG_GLOBAL came with 2.32.
	const needMajor, needMinor = 2, 32
	output, err := process.Command(ctx, "git", "version").Output()
	if err != nil {
		return fmt.Errorf("git %d.%d or later must be on the PATH: %w", needMajor, needMinor, err)
	}
	var major, minor int
	if _, err := fmt.Sscanf(string(output), "git version %d.%d", &major, &minor); err != nil {
		return fmt.Errorf("cannot read git's version from %q: %w", output, err)
	}
	if major < needMajor || (major == needMajor && minor < needMinor) {
		return fmt.Errorf("git %d.%d is too old: %d.%d or later is needed", major, minor, needMajor, needMinor)
	}
	return nil
}
