package fakegithub

import (
	"compress/gzip"
	"io"
	"net/http"
	"strings"
)

// serveGit speaks git's smart HTTP protocol, for fetches only.
func (g *GitHub) serveGit(w http.ResponseWriter, r *http.Request) {
	r.SetPathValue("repo", strings.TrimSuffix(r.PathValue("repo"), ".git"))
	c := &call{Request: r, header: w.Header()}
	if err := read(g, func() error { return g.authorize(c, "contents", "read") }); err != nil {
		w.Header().Set("WWW-Authenticate", `Basic realm="GitHub"`)
		http.Error(w, err.Error(), replyTo(err).status)
		return
	}
	if _, _, basic := r.BasicAuth(); !basic {
		http.Error(w, "git takes the token as the password of x-access-token", http.StatusUnauthorized)
		return
	}

	protocol := r.Header.Get("Git-Protocol")
	args := []string{"-c", "uploadpack.allowFilter=true", "upload-pack", "--stateless-rpc"}
	w.Header().Set("Content-Type", "application/x-git-upload-pack-result")
	if r.Method == http.MethodGet {
		if c.query("service") != "git-upload-pack" {
			http.Error(w, "Write access to repository not granted.", http.StatusForbidden)
			return
		}
		args = append(args, "--advertise-refs")
		w.Header().Set("Content-Type", "application/x-git-upload-pack-advertisement")
		_, _ = io.WriteString(w, "001e# service=git-upload-pack\n0000")
	}

	cmd := c.repo.git.command(r.Context(), append(args, string(c.repo.git))...)
	cmd.Env = append(cmd.Env, "GIT_PROTOCOL="+protocol)
	cmd.Stdin, cmd.Stdout = r.Body, w
	if r.Header.Get("Content-Encoding") == "gzip" {
		unzipped, err := gzip.NewReader(r.Body)
		if err != nil {
			http.Error(w, err.Error(), http.StatusBadRequest)
			return
		}
		cmd.Stdin = unzipped
	}
	_ = cmd.Run() // upload-pack has told the client, within the protocol
}
