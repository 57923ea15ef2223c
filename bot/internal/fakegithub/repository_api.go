package fakegithub

import (
	"cmp"
	"net/http"
	"strings"
)

func getRepository(c *call) (reply, error) { return ok(c.repo.json()) }

func getPermission(c *call) (reply, error) {
	user := c.PathValue("user")
	role, known := c.repo.roles[user]
	if !known {
		return reply{}, errNotFound
	}
	permission := cmp.Or(map[string]string{"maintain": "write", "triage": "read"}[role], role)
	return ok(object{"permission": permission, "role_name": role, "user": userJSON(user)})
}

func getRef(c *call) (reply, error) {
	branch := c.PathValue("branch")
	sha, known := c.repo.branches[branch]
	if !known {
		return reply{}, errNotFound
	}
	return ok(object{"ref": "refs/heads/" + branch, "object": object{"type": "commit", "sha": sha}})
}

// compare names the commits, and lists neither files nor history: GitHub cuts both lists short.
func compare(c *call) (reply, error) {
	base, head, _ := strings.Cut(c.PathValue("range"), "...")
	base, head = c.repo.resolve(base), c.repo.resolve(head)
	if !c.repo.hasCommit(base) || !c.repo.hasCommit(head) {
		return reply{}, errNotFound
	}
	mergeBase := c.repo.mergeBase(base, head)
	status := "diverged"
	switch {
	case mergeBase == "":
		return reply{}, refuse(http.StatusNotFound, "No common ancestor between "+base+" and "+head+".")
	case base == head:
		status = "identical"
	case mergeBase == base:
		status = "ahead"
	case mergeBase == head:
		status = "behind"
	}
	return ok(object{"status": status, "base_commit": object{"sha": base}, "merge_base_commit": object{"sha": mergeBase}})
}
