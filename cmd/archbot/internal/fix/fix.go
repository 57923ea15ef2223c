// Package fix makes the edits of a report's new findings in the files on disk.
package fix

import (
	"crypto/rand"
	"errors"
	"fmt"
	"go/parser"
	"go/token"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/archbot/archbot/rules"
)

// maxRounds ends edits that undo each other.
const maxRounds = 50

// errSavedMeanwhile means that a file is newer than the report, whose edits may no longer fit it.
var errSavedMeanwhile = errors.New("the file was saved while it was checked")

// All checks, makes the report's edits and checks again, until no edit applies, and returns the last
// report. After a check, dir tells where its paths start. Each mended finding is passed to fixed.
func All(dir func() string, check func() (*rules.Report, error), fixed func(rules.Finding)) (*rules.Report, error) {
	for range maxRounds {
		checkedAt := time.Now()
		report, err := check()
		if err != nil {
			return nil, err
		}
		outdated, err := editFiles(dir(), editable(report), checkedAt, fixed)
		if err != nil {
			return nil, err
		}
		if !outdated {
			return report, nil
		}
	}
	return nil, fmt.Errorf("there were still edits to make after %d rounds; look over those made so far", maxRounds)
}

func editable(report *rules.Report) map[string][]rules.Finding {
	byFile := map[string][]rules.Finding{}
	for _, f := range report.With(rules.New) {
		if f.Edit != nil {
			byFile[f.Path] = append(byFile[f.Path], f)
		}
	}
	return byFile
}

// editFiles reports whether any of the files now differs from what was checked.
func editFiles(
	dir string, byFile map[string][]rules.Finding, checkedAt time.Time, fixed func(rules.Finding),
) (outdated bool, err error) {
	root, err := os.OpenRoot(dir)
	if err != nil {
		return false, err
	}
	defer root.Close()

	for _, path := range slices.Sorted(maps.Keys(byFile)) {
		applied, err := editFile(root, filepath.FromSlash(path), byFile[path], checkedAt)
		if errors.Is(err, errSavedMeanwhile) {
			outdated = true
		} else if err != nil {
			return false, fmt.Errorf("fix %s: %w", path, err)
		}
		for _, f := range applied {
			fixed(f)
			outdated = true
		}
	}
	return outdated, nil
}

func editFile(root *os.Root, path string, findings []rules.Finding, checkedAt time.Time) ([]rules.Finding, error) {
	content, err := root.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil // left out of a sparse checkout
	}
	if err != nil {
		return nil, err
	}
	info, err := root.Lstat(path)
	if err != nil {
		return nil, err
	}
	// A time in the future comes from another clock, and tells nothing.
	if saved := info.ModTime(); saved.After(checkedAt) && !saved.After(time.Now()) {
		return nil, errSavedMeanwhile
	}

	edited, applied := edit(string(content), findings)
	if edited == string(content) {
		return nil, nil
	}
	if err := syntaxError(path, edited); err != nil && syntaxError(path, string(content)) == nil {
		return nil, fmt.Errorf("the file is left as it was, since the edits would break it: %w", err)
	}
	return applied, replaceFile(root, path, edited, info.Mode())
}

func syntaxError(path, content string) error {
	_, err := parser.ParseFile(token.NewFileSet(), path, content, parser.SkipObjectResolution)
	return err
}

// replaceFile leaves the old file whole if anything fails.
func replaceFile(root *os.Root, path, content string, mode fs.FileMode) error {
	temporary := filepath.Join(filepath.Dir(path), ".archbot-"+rand.Text())
	err := root.WriteFile(temporary, []byte(content), 0o600)
	if err == nil {
		err = root.Chmod(temporary, mode)
	}
	if err == nil {
		err = root.Rename(temporary, path)
	}
	if err != nil {
		_ = root.Remove(temporary) // the first error is the one to tell
	}
	return err
}
