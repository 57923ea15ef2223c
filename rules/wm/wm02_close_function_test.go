package wm_test

import (
	"fmt"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/archbot/archbot/fixtures"
	"github.com/archbot/archbot/rules"
)

const factorySource = `package client

import (
	"github.com/ThreeDotsLabs/watermill-amqp/v3/pkg/amqp"
	"github.com/ThreeDotsLabs/watermill/message"
)

type logged struct{ message.Publisher }

func NewWatermillPublisher(config amqp.Config) (out message.Publisher, release func() error, err error) {
	publisher, err := amqp.NewPublisher(config, nil)
	if err != nil {
		%s
	}
	%s
}
`

func TestNilCloseFunctionIsMendedWhereTheEditIsCertain(t *testing.T) {
	const (
		failure = "return nil, closeNothing, err"
		success = "return publisher, publisher.Close, nil"
	)
	for _, test := range []struct{ name, onError, atEnd, want string }{
		{"beside an error", "return nil, nil, err", success, "\t\treturn nil, func() error { return nil }, err"},
		{"bare return", "return", success, "\t\treturn out, func() error { return nil }, err"},
		{"unset result", "return nil, release, err", success, "\t\treturn nil, func() error { return nil }, err"},
		{"beside the publisher", failure, "return publisher, nil, nil", "\treturn publisher, publisher.Close, nil"},
		{
			"beside a wrapper", failure, "return logged{Publisher: publisher}, nil, nil",
			"\treturn logged{Publisher: publisher}, publisher.Close, nil",
		},
		{"the publisher may be nil", failure, "return publisher, nil, err", ""},
	} {
		t.Run(test.name, func(t *testing.T) {
			findings := checkFactory(t, fmt.Sprintf(factorySource, test.onError, test.atEnd))
			if len(findings) != 1 || findings[0].Rule != "WM-02" {
				t.Fatalf("got %v, want one finding of WM-02", findings)
			}
			got := ""
			if edit := findings[0].Edit; edit != nil {
				if got = strings.Join(edit.Lines, "\n"); edit.StartLine != findings[0].Line || edit.EndLine != findings[0].Line {
					t.Errorf("the edit replaces lines %d to %d, want only line %d", edit.StartLine, edit.EndLine, findings[0].Line)
				}
			}
			if got != test.want {
				t.Errorf("edit = %q, want %q", got, test.want)
			}
		})
	}
}

func checkFactory(t *testing.T, code string) []rules.Finding {
	t.Helper()
	files, err := fixtures.Sample("shop")
	if err != nil {
		t.Fatal(err)
	}
	files["internal/common/client/watermill.go"] = code
	tree := make(fstest.MapFS)
	for name, text := range files {
		tree[name] = &fstest.MapFile{Data: []byte(text)}
	}
	report, err := rules.Check(t.Context(), tree, rules.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return report.Findings
}
