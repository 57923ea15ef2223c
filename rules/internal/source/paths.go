package source

import (
	"path"
	"strings"
)

// Under reports whether name is dir or lies below it. It suits import paths too.
func Under(name, dir string) bool {
	rest, hasPrefix := strings.CutPrefix(name, dir)
	endsAtElement := rest == "" || rest[0] == '/'
	return dir == "." || (hasPrefix && endsAtElement)
}

// Parent is path.Dir for a path that is clean already, which spares cleaning it again.
func Parent(name string) string {
	if i := strings.LastIndexByte(name, '/'); i > 0 {
		return name[:i]
	}
	return "."
}

func isTestDouble(name string) bool {
	dir, base := path.Split(name)
	for segment := range strings.SplitSeq(dir, "/") {
		switch segment {
		case "mock", "mocks", "fake", "fakes", "test", "tests", "testutil":
			return true
		}
	}
	return strings.HasPrefix(base, "mock") || strings.HasSuffix(base, "_mock.go") || strings.HasSuffix(base, "_mocks.go")
}

// HoldsTestDoubles reports whether a directory's path marks all that is in it as mocks or test helpers.
func HoldsTestDoubles(dir string) bool { return isTestDouble(dir + "/") }
