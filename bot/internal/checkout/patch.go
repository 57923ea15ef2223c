package checkout

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strconv"
	"strings"
)

var hunkHeader = regexp.MustCompile(`^@@ -\d+(?:,\d+)? \+(\d{1,9})(?:,\d+)? @@`)

// parseDiff reads the output of git diff-tree -z --raw, with or without --patch.
// Paths come from the raw records, where they are not quoted; the patches follow in the same order.
func parseDiff(r *bufio.Reader) ([]File, error) {
	var files []File
	for {
		record, err := readField(r)
		switch {
		case errors.Is(err, io.EOF):
			return files, nil
		case err != nil:
			return nil, err
		case record == "":
			return files, parsePatches(r, files)
		case len(files) == 2*maxFiles:
			return nil, errTooManyFiles
		}
		f, err := parseRecord(record, r)
		if err != nil {
			return nil, err
		}
		files = append(files, f)
	}
}

// parseRecord reads the paths that follow a record such as ":100644 100644 ID ID R087".
func parseRecord(record string, r *bufio.Reader) (f File, err error) {
	fields := strings.Fields(record)
	if len(fields) != 5 {
		return f, fmt.Errorf("unexpected record %q in git's diff", record)
	}
	if f.Path, err = readField(r); err != nil {
		return f, err
	}
	switch letter := fields[4][0]; letter {
	case 'A':
		f.Status = Added
	case 'D':
		f.Status, f.OldPath = Deleted, f.Path
	case 'M', 'T':
		f.Status, f.OldPath, f.retyped = Modified, f.Path, letter == 'T'
	case 'R':
		f.Status, f.OldPath = Renamed, f.Path
		f.Path, err = readField(r)
	default:
		err = fmt.Errorf("unexpected status %q in git's diff", fields[4])
	}
	return f, err
}

func parsePatches(r *bufio.Reader, files []File) error {
	// A retyped file has two patches: one deletes it and one adds it.
	var owners []*File
	for i := range files {
		owners = append(owners, &files[i])
		if files[i].retyped {
			owners = append(owners, &files[i])
		}
	}
	var file *File
	var hunk *Hunk
	for {
		line, err := readLineStart(r)
		switch {
		case errors.Is(err, io.EOF):
			return nil
		case err != nil:
			return err
		case bytes.HasPrefix(line, []byte("diff --git ")):
			if len(owners) == 0 {
				return errors.New("git's diff has more patches than files")
			}
			file, owners, hunk = owners[0], owners[1:], nil
		case file != nil && line[0] == '@':
			if hunk, err = startHunk(file, line); err != nil {
				return err
			}
		case hunk != nil && (line[0] == ' ' || line[0] == '+'):
			hunk.End++
		}
	}
}

// startHunk returns nil for a hunk that leaves the file empty.
func startHunk(file *File, header []byte) (*Hunk, error) {
	match := hunkHeader.FindSubmatch(header)
	if match == nil {
		return nil, fmt.Errorf("unexpected hunk header %q in git's diff", header)
	}
	start, err := strconv.Atoi(string(match[1]))
	if err != nil || start == 0 {
		return nil, err
	}
	file.Hunks = append(file.Hunks, Hunk{Start: start, End: start - 1})
	return &file.Hunks[len(file.Hunks)-1], nil
}

// readLineStart returns the next line, cut to the reader's buffer. It is never empty, and is valid until the next read.
func readLineStart(r *bufio.Reader) ([]byte, error) {
	line, err := r.ReadSlice('\n')
	if errors.Is(err, bufio.ErrBufferFull) {
		line = bytes.Clone(line)
	}
	for errors.Is(err, bufio.ErrBufferFull) {
		_, err = r.ReadSlice('\n')
	}
	return line, err
}
