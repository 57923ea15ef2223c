// Package porttest finds addresses for the programs that tests start.
package porttest

import (
	"errors"
	"fmt"
	"net"
	"sync"
)

// The system hands out higher ports by itself, so one of those could be taken before a program starts, or while it restarts.
const firstPort, lastPort = 20_000, 29_999

var (
	mu     sync.Mutex
	claims []net.PacketConn // kept from the collector, which would close them
)

// Reserve returns a free TCP address on loopback that no other test gets until this process ends.
// It claims the UDP port of the same number, which the tests in other processes respect too.
func Reserve() (string, error) {
	mu.Lock()
	defer mu.Unlock()
	for port := firstPort; port <= lastPort; port++ {
		address := fmt.Sprint("127.0.0.1:", port)
		claim, err := net.ListenPacket("udp", address)
		if err != nil {
			continue
		}
		claims = append(claims, claim)
		if listener, err := net.Listen("tcp", address); err == nil {
			return address, listener.Close()
		}
	}
	return "", errors.New("no port is free on loopback")
}
