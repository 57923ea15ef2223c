// Package ansi colours text for a terminal.
package ansi

// Style is the parameter of an escape sequence.
type Style string

// The styles.
const (
	Bold   Style = "1"
	Faint  Style = "2"
	Red    Style = "1;31"
	Green  Style = "1;32"
	Yellow Style = "1;33"
	Cyan   Style = "1;36"
)

// Painter is true where colour is wanted.
type Painter bool

// Paint returns the text in a style, or as it is.
func (p Painter) Paint(style Style, text string) string {
	if !p {
		return text
	}
	return "\x1b[" + string(style) + "m" + text + "\x1b[0m"
}
