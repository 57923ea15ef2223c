package checkout

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/archbot/archbot/bot/internal/lazy"
)

// changedFile is a record of git's diff.
type changedFile struct {
	// path is that at the head; for a deleted file, the one it had.
	path string
	// status is git's letter: Added, Deleted, Modified, Renamed, or T for what became or ceased to be a link or a submodule.
	status byte
	// blob is the content at the head, or "" for a deleted file and a submodule.
	blob  string
	hunks []Hunk
}

var hunkHeader = lazy.Regexp(`^@@ -\d+(?:,\d+)? \+(\d{1,9})(?:,\d+)? @@`)

// parseDiff reads the output of git diff-tree -z --raw, with or without --patch.
// Paths come from the raw records, where they are not quoted; the patches follow in the same order.
func parseDiff(r *bufio.Reader) ([]changedFile, error) {
	var files []changedFile
	for pathBytes := 0; ; {
		record, err := readField(r)
		switch {
		case errors.Is(err, io.EOF):
			return files, nil
		case err != nil:
			return nil, err
		case record == "":
			return files, parsePatches(r, files)
		case len(files) == maxFiles:
			return nil, errTooManyFiles
		case pathBytes > maxPathBytes:
			return nil, errManyPaths
		}
		f, err := parseRecord(record, r)
		if err != nil {
			return nil, err
		}
		files, pathBytes = append(files, f), pathBytes+len(f.path)
	}
}

// parseRecord reads the paths that follow a record such as ":100644 100644 ID ID R087".
func parseRecord(record string, r *bufio.Reader) (f changedFile, err error) {
	fields := strings.Fields(record)
	if len(fields) != 5 || !strings.ContainsAny(fields[4][:1], "ADMRT") {
		return f, fmt.Errorf("unexpected record %q in git's diff", record)
	}
	const submodule = "160000"
	if f.status = fields[4][0]; f.status != 'D' && fields[1] != submodule {
		f.blob = strings.Clone(fields[3])
	}
	if f.path, err = readField(r); err == nil && f.status == 'R' {
		f.path, err = readField(r)
	}
	return f, err
}

func parsePatches(r *bufio.Reader, files []changedFile) error {
	// A retyped file has two patches: one deletes it and one adds it.
	var owners []*changedFile
	for i := range files {
		owners = append(owners, &files[i])
		if files[i].status == 'T' {
			owners = append(owners, &files[i])
		}
	}
	var file *changedFile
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
		case hunk != nil && line[0] == '-':
			hunk.noteDeletion()
		}
	}
}

func (h *Hunk) noteDeletion() {
	if last := len(h.AfterDeleted) - 1; last < 0 || h.AfterDeleted[last] != h.End+1 {
		h.AfterDeleted = append(h.AfterDeleted, h.End+1)
	}
}

// startHunk returns nil for a hunk that leaves the file empty.
func startHunk(file *changedFile, header []byte) (*Hunk, error) {
	match := hunkHeader().FindSubmatch(header)
	if match == nil {
		return nil, fmt.Errorf("unexpected hunk header %q in git's diff", header)
	}
	start, err := strconv.Atoi(string(match[1]))
	if err != nil || start == 0 {
		return nil, err
	}
	file.hunks = append(file.hunks, Hunk{Start: start, End: start - 1})
	return &file.hunks[len(file.hunks)-1], nil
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

// readField reads up to the next NUL, which ends every field of git's -z output.
func readField(r *bufio.Reader) (string, error) {
	field, err := r.ReadSlice(0)
	switch {
	case errors.Is(err, bufio.ErrBufferFull):
		return "", errLongPath
	case errors.Is(err, io.EOF) && len(field) > 0:
		return "", io.ErrUnexpectedEOF
	case err != nil:
		return "", err
	}
	return string(field[:len(field)-1]), nil
}
