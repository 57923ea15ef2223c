// Package terminal talks to the person who runs a command: messages and
// progress on standard error, and whether standard output takes colour.
package terminal

import (
	"fmt"
	"io"
	"os"
	"strings"
	"unicode"

	"github.com/mattn/go-colorable"
	"golang.org/x/term"
)

// Say writes a message to standard error. The message may quote the checked
// code, so it loses the characters that a terminal would obey.
func Say(message string) { say(os.Stderr, message) }

func say(w io.Writer, message string) {
	message = strings.Map(func(r rune) rune {
		if r == '\n' || r == '\t' || unicode.IsGraphic(r) {
			return r
		}
		return unicode.ReplacementChar
	}, strings.TrimSpace(message))
	fmt.Fprintln(w, "archbot:", message)
}

// ColorOutput returns standard output if it is a terminal and NO_COLOR is not set.
func ColorOutput() (io.Writer, bool) {
	if os.Getenv("NO_COLOR") != "" || !interactive(os.Stdout) {
		return nil, false
	}
	return colorable.NewColorableStdout(), true
}

func interactive(file *os.File) bool {
	return os.Getenv("TERM") != "dumb" && term.IsTerminal(int(file.Fd()))
}
