package lsp

import (
	"flag"
	"fmt"
	"path/filepath"
	"slices"
	"testing"
	"time"
)

var benchFile = flag.String("file", "", "a Go file to edit, in a git repository")

// BenchmarkEdit times an edit until its diagnostics arrive. Each adds a function, and the file on disk stays as it is.
func BenchmarkEdit(b *testing.B) {
	if *benchFile == "" {
		b.Skip("name a file with -file")
	}
	path, err := filepath.Abs(*benchFile)
	must(b, err)
	e := newEditor(b, filepath.Dir(path), Options{})
	name := filepath.Base(path)
	content := e.read(name)
	e.notify("didOpen", name, content)
	e.actions(name, 0)
	for len(e.received) > 0 {
		if req := <-e.received; req.Method == "window/showMessage" {
			b.Fatal(string(*req.Params))
		}
	}

	var times []time.Duration
	for b.Loop() {
		start := time.Now()
		e.change(name, fmt.Sprintf("%s\nfunc Added%d() {}\n", content, len(times)))
		times = append(times, time.Since(start))
	}
	slices.Sort(times)
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(times[len(times)/2].Seconds()*1000, "median-ms")
	b.ReportMetric(times[len(times)-1].Seconds()*1000, "slowest-ms")
}
