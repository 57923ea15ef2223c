// Package fix makes the edits of a report's new findings in the files on disk.
package fix

import (
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"

	"github.com/archbot/archbot/rules"
)

// maxRounds ends edits that undo each other.
const maxRounds = 50

// All makes the report's edits below dir and checks again, until no edit
// applies, and returns the last report. Each mended finding is passed to fixed.
func All(dir string, report *rules.Report, recheck func() (*rules.Report, error), fixed func(rules.Finding)) (*rules.Report, error) {
	root, err := os.OpenRoot(dir)
	if err != nil {
		return nil, err
	}
	defer root.Close()

	for range maxRounds {
		edited := false
		byFile := editable(report)
		for _, path := range slices.Sorted(maps.Keys(byFile)) {
			applied, err := editFile(root, filepath.FromSlash(path), byFile[path])
			if err != nil {
				return nil, fmt.Errorf("fix %s: %w", path, err)
			}
			for _, f := range applied {
				fixed(f)
				edited = true
			}
		}
		if !edited {
			return report, nil
		}
		if report, err = recheck(); err != nil {
			return nil, err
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

func editFile(root *os.Root, path string, findings []rules.Finding) ([]rules.Finding, error) {
	info, err := root.Lstat(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil // left out of a sparse checkout
	}
	if err != nil {
		return nil, err
	}
	content, err := root.ReadFile(path)
	if err != nil {
		return nil, err
	}
	edited, applied := edit(string(content), findings)
	if edited == string(content) {
		return nil, nil
	}
	return applied, replaceFile(root, path, edited, info.Mode())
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
