package report

import (
	"bufio"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/archbot/archbot/rules"
)

// GitHub writes workflow commands, which GitHub Actions shows as annotations.
func GitHub(w io.Writer, r *rules.Report) error {
	data := strings.NewReplacer("%", "%25", "\r", "%0D", "\n", "%0A")
	property := strings.NewReplacer("%", "%25", "\r", "%0D", "\n", "%0A", ":", "%3A", ",", "%2C")

	out := bufio.NewWriter(w)
	// GitHub keeps only so many annotations, so the most severe go first.
	for _, f := range slices.Concat(ByRule(r.With(rules.New))...) {
		rule, _ := rules.Lookup(f.Rule) // a later version's rule has its id alone
		message := messageAndFix(f, printable)
		for _, place := range f.Related {
			message += fmt.Sprintf("\nSee %s: %s", position(place.Path, place.Line, 0), printable(place.Message))
		}
		fmt.Fprintf(out, "::%s file=%s,line=%d,col=%d,title=%s::%s\n", levelOf(f.Severity).gitHub,
			property.Replace(printable(f.Path)), max(f.Line, 1), utf16Column(f),
			property.Replace(rule.Heading()), data.Replace(message))
	}
	for _, note := range r.Notes {
		fmt.Fprintf(out, "::notice title=%s::%s\n", toolName, data.Replace(printable(note.Message)))
	}
	fmt.Fprintf(out, "%s: %s. %s\n", outcome(r), Tally(r), coverage(r))
	return out.Flush()
}
