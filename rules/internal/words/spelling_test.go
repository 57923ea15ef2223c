package words

import (
	"strings"
	"testing"
)

func TestNearest(t *testing.T) {
	valid := []string{"strict", "rules", "critical", "warning", "info", "never", "WM-01", "WM-05", "WM-10", "app", "adapters"}
	for word, want := range map[string]string{
		"stirct":                          "strict",
		"ruls":                            "rules",
		"Warn":                            "warning",
		"crit":                            "critical",
		"information":                     "info",
		"wm-50":                           "WM-05",
		"wm5":                             "WM-05",
		"application":                     "app",
		"adapter":                         "adapters",
		"névér":                           "never",
		"info" + strings.Repeat("o", 1e6): "info",
	} {
		if got := Nearest(word, valid); got != want {
			t.Errorf("Nearest(%.20q) = %q, want %q", word, got, want)
		}
	}
	if got := Nearest("word", nil); got != "" {
		t.Errorf("with no valid words, Nearest = %q", got)
	}
}
