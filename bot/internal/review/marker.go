package review

import (
	"strings"

	"github.com/archbot/archbot/bot/internal/lazy"
)

// A marker is a hidden comment by which the bot knows its own words again. It
// is all the memory there is of a pull request. Markers are stored on GitHub,
// so the format of a version never changes.
//
// A marker counts only at the end of a line, where escaped text cannot put
// one; and in a comment only above the first code block, which is not escaped.
type marker struct {
	kind markerKind
	// key is a finding's fingerprint, a digest of a reply, or a signed allowance.
	key string
}

type markerKind string

const (
	openFinding   markerKind = "open"
	closedFinding markerKind = "closed"
	reply         markerKind = "reply"
	allowance     markerKind = "allow"
)

var markerPattern = lazy.Regexp(`<!-- archbot:v1 (open|closed|reply|allow) ([\w.-]+) -->\r?$`)

func (m marker) String() string { return "<!-- archbot:v1 " + string(m.kind) + " " + m.key + " -->" }

// cutMarker splits a line into its text and its marker, which is zero if it has none.
func cutMarker(line string) (string, marker) {
	match := markerPattern().FindStringSubmatch(line)
	if match == nil {
		return line, marker{}
	}
	return strings.TrimSuffix(line, match[0]), marker{kind: markerKind(match[1]), key: match[2]}
}

// commentMarker returns the marker of a comment's first line.
func commentMarker(body string) marker {
	first, _, _ := strings.Cut(body, "\n")
	_, m := cutMarker(first)
	return m
}

// MarkerOf returns a comment's marker, without the text.
func MarkerOf(body string) string {
	return commentMarker(body).String()
}
