package checkout

import (
	"encoding/pem"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// systemRoots are where the usual Linux distributions keep their certificates.
var systemRoots = []string{
	"/etc/ssl/certs/ca-certificates.crt", "/etc/pki/tls/certs/ca-bundle.crt", "/etc/ssl/ca-bundle.pem", "/etc/ssl/cert.pem",
}

// bundleRoots returns a file with the certificates that Go trusts by SSL_CERT_FILE and SSL_CERT_DIR, and those of git's
// own GIT_SSL_CAINFO. It is "" if neither of Go's is set. git heeds neither, and its setting for a directory takes
// only one, whose files OpenSSL wants named by their hash.
func bundleRoots(cacheDir string) (string, error) {
	file, dirs := os.Getenv("SSL_CERT_FILE"), filepath.SplitList(os.Getenv("SSL_CERT_DIR"))
	if file == "" && len(dirs) == 0 {
		return "", nil
	}
	files := systemRoots
	if file != "" {
		files = []string{file}
	}
	var bundle []string
	for _, name := range files {
		if bundle = certificatesIn(name); len(bundle) > 0 {
			break
		}
	}
	bundle = append(bundle, certificatesIn(os.Getenv("GIT_SSL_CAINFO"))...)
	for _, dir := range dirs {
		entries, _ := os.ReadDir(dir) // Go too passes over what it cannot read.
		for _, entry := range entries {
			bundle = append(bundle, certificatesIn(filepath.Join(dir, entry.Name()))...)
		}
	}
	path := filepath.Join(cacheDir, "roots.pem")
	return path, os.WriteFile(path, withoutRepeats(bundle), 0o600)
}

// withoutRepeats spares git reading the system's certificates thrice: from their bundle, their files and their links.
func withoutRepeats(certificates []string) []byte {
	slices.Sort(certificates)
	return []byte(strings.Join(slices.Compact(certificates), ""))
}

// certificatesIn leaves out whatever else the file holds, such as a key.
func certificatesIn(name string) (certificates []string) {
	data, _ := os.ReadFile(name)
	for block, rest := pem.Decode(data); block != nil; block, rest = pem.Decode(rest) {
		if block.Type == "CERTIFICATE" {
			certificates = append(certificates, string(pem.EncodeToMemory(block)))
		}
	}
	return certificates
}
