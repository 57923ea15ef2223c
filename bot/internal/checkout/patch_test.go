package checkout

import (
	"bufio"
	"strings"
	"testing"
)

func FuzzParseDiff(f *testing.F) {
	f.Add(":100644 100644 a b M\x00a.go\x00\x00diff --git a/a.go b/a.go\n--- a/a.go\n+++ b/a.go\n@@ -1,2 +1,2 @@\n-x\n+y\n z\n")
	f.Add(":100644 100644 a b R090\x00a.go\x00b.go\x00:120000 100644 a b T\x00c.go\x00\x00diff --git \ndiff --git \n@@ -1 +0,0 @@\n-x\ndiff --git \n@@ -0,0 +1 @@\n+y\n")
	f.Fuzz(func(t *testing.T, output string) {
		files, err := parseDiff(bufio.NewReaderSize(strings.NewReader(output), 64))
		if err != nil {
			return
		}
		for _, file := range files {
			for _, hunk := range file.hunks {
				if hunk.Start < 1 || hunk.End-hunk.Start >= strings.Count(output, "\n") {
					t.Errorf("%+v has lines that the patch does not", hunk)
				}
			}
		}
	})
}
