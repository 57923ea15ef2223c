package config

import (
	"bytes"
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"

	utf "golang.org/x/text/encoding/unicode"
)

// Text pasted from a web page often has these.
const noBreakSpace = "this line has a no-break space (U+00A0); replace it with a plain one"

// decodeText turns a file, as an editor or a shell saved it, into UTF-8 with
// plain line feeds.
func decodeText(data []byte) (string, *Error) {
	if len(data) > maxSize {
		return "", position{1, 1}.errorf("the file is larger than the limit of %d KiB", maxSize>>10)
	}
	if order, ok := utf16Order(data); ok {
		decoded, err := utf.UTF16(order, utf.IgnoreBOM).NewDecoder().Bytes(data)
		if err != nil || len(data)%2 != 0 {
			return "", position{1, 1}.errorf("the file is damaged UTF-16; save it as UTF-8")
		}
		data = decoded
	}
	text := strings.TrimLeft(string(data), "\uFEFF")
	text = strings.ReplaceAll(text, "\r\n", "\n")
	text = strings.ReplaceAll(text, "\r", "\n")
	if fault := checkCharacters(text); fault != nil {
		return "", fault
	}
	// The parser takes a tab on an otherwise empty line for indentation.
	var trimmed strings.Builder
	for line := range strings.Lines(text) {
		trimmed.WriteString(strings.TrimRight(line, " \t\n") + "\n")
	}
	return trimmed.String(), nil
}

// utf16Order knows UTF-16 as YAML does: by a byte-order mark, or else by the
// zero byte of an ASCII first character.
func utf16Order(data []byte) (order utf.Endianness, ok bool) {
	switch {
	case len(data) < 2:
		return order, false
	case bytes.HasPrefix(data, []byte{0xFF, 0xFE}), data[0] != 0 && data[1] == 0:
		return utf.LittleEndian, true
	case bytes.HasPrefix(data, []byte{0xFE, 0xFF}), data[0] == 0 && data[1] != 0:
		return utf.BigEndian, true
	}
	return order, false
}

func checkCharacters(text string) *Error {
	at, indenting := position{1, 0}, true
	for offset, char := range text {
		at.column++
		var fault string
		switch {
		case char == '\n':
			at = position{at.line + 1, 0}
		case char == utf8.RuneError && !strings.HasPrefix(text[offset:], "\uFFFD"):
			fault = fmt.Sprintf("byte 0x%02X is not UTF-8", text[offset])
		case char == '\u00A0' && indenting:
			return at.errorf(noBreakSpace)
		case char != '\t' && unicode.IsControl(char):
			fault = fmt.Sprintf("control character %U is not allowed", char)
		}
		if fault != "" {
			return at.errorf("%s; save the file as plain UTF-8 text", fault)
		}
		indenting = char == '\n' || (indenting && char == ' ')
	}
	return nil
}
