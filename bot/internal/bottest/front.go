package bottest

import (
	"encoding/pem"
	"net"
	"net/http/httptest"
	"os"
	"path/filepath"
	"sync/atomic"
	"testing"

	"github.com/archbot/archbot/bot/internal/fakegithub"
)

// Front serves a fake as the real GitHub is served: over TLS and HTTP/2.
type Front struct {
	URL string
	// CertDir holds the certificate, under a name that means nothing to OpenSSL.
	CertDir string

	// epoch counts the calls of Silence.
	epoch atomic.Int64
}

// NewFront starts a front that ends with the test.
func NewFront(t testing.TB, gh *fakegithub.GitHub) *Front {
	t.Helper()
	f, server := &Front{CertDir: t.TempDir()}, httptest.NewUnstartedServer(gh.Handler())
	server.Listener, server.EnableHTTP2 = frontListener{server.Listener, f}, true
	server.StartTLS()
	t.Cleanup(func() {
		server.CloseClientConnections()
		server.Close()
	})
	f.URL = server.URL
	certificate := pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: server.Certificate().Raw})
	if err := os.WriteFile(filepath.Join(f.CertDir, "company.crt"), certificate, 0o600); err != nil {
		t.Fatal(err)
	}
	return f
}

// Settings make a bot use the front.
func (f *Front) Settings() []string {
	return []string{"ARCHBOT_GITHUB_URL=" + f.URL, "SSL_CERT_DIR=" + f.CertDir, "SSL_CERT_FILE="}
}

// Silence makes the open connections swallow all that is sent, as a firewall does that has forgotten them.
func (f *Front) Silence() { f.epoch.Add(1) }

type frontListener struct {
	net.Listener
	front *Front
}

func (l frontListener) Accept() (net.Conn, error) {
	conn, err := l.Listener.Accept()
	if err != nil {
		return nil, err
	}
	return frontConn{conn, l.front, l.front.epoch.Load()}, nil
}

type frontConn struct {
	net.Conn
	front *Front
	epoch int64
}

func (c frontConn) silent() bool { return c.front.epoch.Load() != c.epoch }

func (c frontConn) Read(p []byte) (int, error) {
	for {
		if n, err := c.Conn.Read(p); err != nil || !c.silent() {
			return n, err
		}
	}
}

func (c frontConn) Write(p []byte) (int, error) {
	if c.silent() {
		return len(p), nil
	}
	return c.Conn.Write(p)
}
