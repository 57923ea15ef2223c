package checkout

import (
	"bufio"
	"context"
	"fmt"
	"strings"
)

// Branches maps the remote's branches whose names start with prefix to their commits.
// Of the request, only the URL and the token count.
func (c *Cache) Branches(ctx context.Context, req Request, prefix string) (map[string]string, error) {
	ctx, cancel := context.WithTimeoutCause(ctx, c.config.FetchTimeout,
		fmt.Errorf("listing the branches took longer than the limit of %s", c.config.FetchTimeout))
	defer cancel()

	// The command needs no repository, and the cache's own directory is none.
	remote := git{dir: c.config.Dir}.online(req.URL, req.Token, c.rootsFile)
	branches := map[string]string{}
	args := []string{"ls-remote", "--heads", "origin", "refs/heads/" + prefix + "*"}
	err := remote.stream(ctx, "", args, func(r *bufio.Reader) error {
		lines := bufio.NewScanner(r)
		for lines.Scan() {
			commit, name, _ := strings.Cut(lines.Text(), "\trefs/heads/")
			if isCommitID(commit) && strings.HasPrefix(name, prefix) {
				branches[name] = commit
			}
		}
		return lines.Err()
	})
	return branches, err
}
