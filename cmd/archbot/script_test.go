package main

import (
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
	"golang.org/x/tools/txtar"
)

func TestMain(m *testing.M) {
	testscript.Main(m, map[string]func(){"archbot": main})
}

// TestScripts runs testdata/script. Each script starts in $WORK/repo, which
// holds the files of testdata/stock.txtar; its own files are in $WORK.
func TestScripts(t *testing.T) {
	testscript.Run(t, testscript.Params{
		Dir:   "testdata/script",
		Setup: setUp,
		Cmds:  map[string]func(*testscript.TestScript, bool, []string){"exits": exits, "commit": commit},
	})
}

func setUp(env *testscript.Env) error {
	action, err := filepath.Abs("../../deploy/action")
	if err != nil {
		return err
	}
	env.Vars = append(env.Vars,
		"ACTION="+action,
		"GIT_CONFIG_GLOBAL="+os.DevNull, "GIT_CONFIG_NOSYSTEM=1",
		"GIT_AUTHOR_NAME=archbot", "GIT_AUTHOR_EMAIL=archbot@example.com",
		"GIT_COMMITTER_NAME=archbot", "GIT_COMMITTER_EMAIL=archbot@example.com",
		"GORACE=atexit_sleep_ms=0",
	)
	archive, err := txtar.ParseFile("testdata/stock.txtar")
	if err != nil {
		return err
	}
	files, err := txtar.FS(archive)
	if err != nil {
		return err
	}
	env.Cd = env.WorkDir + "/repo"
	return os.CopyFS(env.Cd, files)
}

// exits runs a program that must end with exactly the given status: exits STATUS PROGRAM [ARG...]
func exits(ts *testscript.TestScript, _ bool, args []string) {
	status := 0
	err := ts.Exec(args[1], args[2:]...)
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		status, err = exit.ExitCode(), nil
	}
	ts.Check(err)
	if strconv.Itoa(status) != args[0] {
		ts.Fatalf("exit status %d, want %s", status, args[0])
	}
}

// commit records every file on the named branch, which it starts here: commit BRANCH
func commit(ts *testscript.TestScript, _ bool, args []string) {
	ts.Check(ts.Exec("git", "init", "--quiet"))
	ts.Check(ts.Exec("git", "checkout", "--quiet", "-B", args[0]))
	ts.Check(ts.Exec("git", "add", "--all"))
	ts.Check(ts.Exec("git", "commit", "--quiet", "--allow-empty", "--message=change"))
}
