package config

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"
)

// maxErrors is how many faults of one file are listed.
const maxErrors = 20

// Error says where and why a file is invalid. Lines and columns start at 1.
type Error struct {
	Name         string
	Line, Column int
	Message      string
	// Later has the file's other faults, in its order.
	Later []*Error
	// HasMore is set where there are still more than Later lists.
	HasMore bool
}

// Error gives each fault a line.
func (e *Error) Error() string {
	var lines []string
	for _, fault := range e.All() {
		lines = append(lines, fault.line())
	}
	if e.HasMore {
		lines = append(lines, e.Name+": too many errors")
	}
	return strings.Join(lines, "\n")
}

// Brief gives the first fault and counts the others, for use within a sentence.
func (e *Error) Brief() string {
	if len(e.Later) == 0 {
		return e.line()
	}
	return fmt.Sprintf("%s; and %d more", e.line(), len(e.Later))
}

// All returns this fault and the later ones. Of nil it returns none.
func (e *Error) All() []*Error {
	if e == nil {
		return nil
	}
	return append([]*Error{e}, e.Later...)
}

func (e *Error) line() string {
	return fmt.Sprintf("%s:%d:%d: %s", e.Name, e.Line, e.Column, e.Message)
}

func fileError(name, message string) *Error {
	return &Error{Name: name, Line: 1, Column: 1, Message: message}
}

// joinErrors makes one error of a file's faults, or returns nil if there are none.
func joinErrors(name string, faults []*Error) *Error {
	if len(faults) == 0 {
		return nil
	}
	slices.SortStableFunc(faults, func(a, b *Error) int { return cmp.Or(a.Line-b.Line, a.Column-b.Column) })
	for _, fault := range faults {
		fault.Name = name
	}
	first := faults[0]
	first.Later, first.HasMore = faults[1:min(len(faults), maxErrors)], len(faults) > maxErrors
	return first
}

type position struct{ line, column int }

// fileStart is the place of a fault of the whole file.
var fileStart = position{1, 1}

func (p position) errorf(format string, args ...any) *Error {
	return &Error{Line: p.line, Column: p.column, Message: fmt.Sprintf(format, args...)}
}

// quote shows the user's text as code within a message.
func quote(text string) string {
	return "`" + strings.ReplaceAll(shorten(text, 60), "`", "'") + "`"
}

// shorten makes text one line of about limit characters, all of them visible.
func shorten(text string, limit int) string {
	var short strings.Builder
	for _, char := range text {
		if limit--; limit < 0 {
			return short.String() + "…"
		}
		if unicode.IsPrint(char) {
			short.WriteRune(char)
		} else {
			short.WriteString(strings.Trim(strconv.QuoteRuneToASCII(char), "'"))
		}
	}
	return short.String()
}
