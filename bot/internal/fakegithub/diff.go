package fakegithub

import (
	"regexp"
	"strconv"
	"strings"
)

// GitHub shows no more files of a change than this, and no more lines of one file.
const maxDiffFiles, maxDiffLines = 3000, 3000

// span is a run of lines. An empty span lies after the line start.
type span struct{ start, count int }

func (s span) holds(line int) bool { return s.start <= line && line < s.start+s.count }

type hunk struct {
	old, new span
	// text starts with the hunk's header.
	text string
}

// diff holds the hunks of each changed file, by its new path.
type diff map[string][]hunk

// diff compares two commits as a pull request shows them, or with other options.
func (r *Repository) diff(from, to string, options ...string) (diff, error) {
	args := append(append([]string{"diff-tree", "-r", "-z", "--raw", "--patch", "--find-renames"}, options...), from, to)
	key := strings.Join(args, " ")
	if d, known := r.diffs[key]; known {
		return d, nil
	}
	out, err := r.git.run(args...)
	if err != nil {
		return nil, err
	}
	r.diffs[key] = parseDiff(out)
	return r.diffs[key], nil
}

// parseDiff pairs the raw records, whose paths are never quoted, with the patches that follow them.
func parseDiff(out string) diff {
	records, patch, _ := strings.Cut(out, "\x00\x00")
	patches := strings.Split("\n"+patch, "\ndiff --git ")[1:]
	d := diff{}
	fields := strings.Split(records, "\x00")
	for ; len(fields) > 1 && len(d) < maxDiffFiles; fields, patches = fields[2:], patches[1:] {
		switch fields[0][strings.LastIndexByte(fields[0], ' ')+1] {
		case 'R':
			fields = fields[1:]
		case 'T': // shown as a deletion and an addition
			patches = patches[1:]
		}
		d[fields[1]] = parseHunks(patches[0])
	}
	return d
}

func parseHunks(patch string) []hunk {
	if strings.Count(patch, "\n") > maxDiffLines {
		return nil
	}
	header := regexp.MustCompile(`^-(\d+)(?:,(\d+))? \+(\d+)(?:,(\d+))?`)
	var hunks []hunk
	for _, text := range strings.Split(patch, "\n@@ ")[1:] {
		m := header.FindStringSubmatch(text)
		hunks = append(hunks, hunk{parseSpan(m[1], m[2]), parseSpan(m[3], m[4]), "@@ " + text})
	}
	return hunks
}

func parseSpan(start, count string) span {
	s := span{count: 1}
	s.start, _ = strconv.Atoi(start)
	if count != "" {
		s.count, _ = strconv.Atoi(count)
	}
	return s
}

// hunkAt returns the hunk that shows a line, or nil.
func (d diff) hunkAt(path, side string, line int) *hunk {
	for i, h := range d[path] {
		lines := h.new
		if side == "LEFT" {
			lines = h.old
		}
		if lines.holds(line) {
			return &d[path][i]
		}
	}
	return nil
}

// upTo returns the hunk's text as far as a line of the new file.
func (h *hunk) upTo(line int) string {
	lines := strings.Split(h.text, "\n")
	at := h.new.start - 1
	for i, text := range lines[1:] {
		if strings.HasPrefix(text, "+") || strings.HasPrefix(text, " ") {
			if at++; at == line {
				return strings.Join(lines[:i+2], "\n")
			}
		}
	}
	return h.text
}

// follow says where a diff without context moves a line, or 0 if it changes the line.
func (d diff) follow(path string, line int) int {
	moved := line
	for _, h := range d[path] {
		if h.old.holds(line) {
			return 0
		}
		if h.old.start < line {
			moved += h.new.count - h.old.count
		}
	}
	return moved
}
