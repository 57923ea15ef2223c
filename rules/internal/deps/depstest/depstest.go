// Package depstest lets tests load dependencies without a network.
package depstest

import (
	"archive/zip"
	"bytes"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/fstest"

	"golang.org/x/mod/module"
	"golang.org/x/tools/txtar"
)

// Proxy makes the go command see the modules in a txtar archive, and no
// others, until the test ends. The archive names its files as in
// "example.com/db@v1.0.0/db.go"; a module without a go.mod gets a plain one.
// It sets environment variables, so the test cannot be parallel.
func Proxy(t testing.TB, archive string) {
	t.Helper()
	modules := map[module.Version]fstest.MapFS{}
	for _, file := range txtar.Parse([]byte(archive)).Files {
		modulePath, rest, _ := strings.Cut(file.Name, "@")
		version, name, ok := strings.Cut(rest, "/")
		if !ok {
			t.Fatalf("%s is not MODULE@VERSION/FILE", file.Name)
		}
		m := module.Version{Path: modulePath, Version: version}
		if modules[m] == nil {
			modules[m] = fstest.MapFS{"go.mod": {Data: []byte("module " + modulePath + "\n\ngo 1.22\n")}}
		}
		modules[m][name] = &fstest.MapFile{Data: file.Data}
	}
	proxy := t.TempDir()
	for m, files := range modules {
		if err := publish(proxy, m, files); err != nil {
			t.Fatalf("publish %s: %v", m, err)
		}
	}
	for name, value := range map[string]string{
		"GOPROXY":    "file:///" + strings.TrimPrefix(filepath.ToSlash(proxy), "/"),
		"GONOPROXY":  "none",
		"GOSUMDB":    "off",
		"GOVCS":      "*:off",
		"GOMODCACHE": t.TempDir(),
		"GOFLAGS":    "-modcacherw", // so that the cache can be removed
	} {
		t.Setenv(name, value)
	}
}

func publish(proxy string, m module.Version, files fstest.MapFS) error {
	var zipped bytes.Buffer
	writer := zip.NewWriter(&zipped)
	for name, file := range files {
		entry, err := writer.Create(m.String() + "/" + name)
		if err != nil {
			return err
		}
		if _, err := entry.Write(file.Data); err != nil {
			return err
		}
	}
	if err := writer.Close(); err != nil {
		return err
	}
	escaped, err := module.EscapePath(m.Path)
	if err != nil {
		return err
	}
	return os.CopyFS(filepath.Join(proxy, filepath.FromSlash(escaped), "@v"), fstest.MapFS{
		m.Version + ".info": {Data: []byte(`{"Version": "` + m.Version + `"}`)},
		m.Version + ".mod":  files["go.mod"],
		m.Version + ".zip":  {Data: zipped.Bytes()},
	})
}
