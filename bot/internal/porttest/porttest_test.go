package porttest_test

import (
	"net"
	"testing"

	"github.com/archbot/archbot/bot/internal/porttest"
)

func TestAnAddressIsFreeAndGivenOnce(t *testing.T) {
	given := make(map[string]bool)
	for range 10 {
		address, err := porttest.Reserve()
		if err != nil || given[address] {
			t.Fatalf("got %q, %v after %v", address, err, given)
		}
		given[address] = true
		listener, err := net.Listen("tcp", address)
		if err != nil {
			t.Fatal(err)
		}
		_ = listener.Close()
	}
}
