package bottest

import (
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"sync"
	"testing"
)

var binaryDir string

var build = sync.OnceValues(func() (path string, err error) {
	if binaryDir, err = os.MkdirTemp("", "archbot-binary-"); err != nil {
		return "", err
	}
	path = filepath.Join(binaryDir, "archbot")
	out, err := exec.Command("go", "build", "-buildvcs=false", "-ldflags=-s -w", "-o", path, "github.com/archbot/archbot/cmd/archbot").CombinedOutput()
	if err != nil {
		return "", fmt.Errorf("building archbot: %w\n%s", err, out)
	}
	return path, nil
})

// binary builds archbot, once for all tests of a package, and returns its path.
// The package's TestMain must call [Main].
func binary(t testing.TB) string {
	t.Helper()
	path, err := build()
	if err != nil {
		t.Fatal(err)
	}
	return path
}

// Main runs the tests and removes what [binary] built.
func Main(m *testing.M) {
	_ = flag.Set("test.parallel", "8") // The tests mostly wait. The command line still wins.
	m.Run()
	_ = os.RemoveAll(binaryDir) // it lies among the temporary files
}
