package fakegithub

import (
	"crypto/rand"
	"fmt"
	"maps"
	"net/http"
	"slices"
	"strings"
	"time"
)

// installation is the App on one owner's repositories.
type installation struct {
	id          int64
	owner       string
	permissions Permissions
	suspended   bool
	budgets     map[string]*budget
	writes      []time.Time
}

// Token is an installation token that was handed out.
type Token struct {
	Value        string
	Installation int64
	// Repositories is empty if the token reaches all of the installation's.
	Repositories []int64
	Permissions  Permissions
}

type token struct {
	Token
	issued, expires time.Time
}

// Tokens returns every token that was handed out, so that a test can look for leaks.
func (g *GitHub) Tokens() []Token {
	return read(g, func() (all []Token) {
		for _, t := range g.tokens {
			all = append(all, t.Token)
		}
		return all
	})
}

// RevokeTokens makes every token that was handed out so far answer 401.
func (g *GitHub) RevokeTokens() {
	g.set(func() {
		for _, t := range g.tokens {
			t.expires = time.Time{}
		}
	})
}

// Grant changes a permission of the repository's installation. An empty level withdraws it.
func (r *Repository) Grant(permission, level string) {
	r.g.set(func() {
		granted := maps.Clone(r.installation.permissions)
		granted[permission] = level
		maps.DeleteFunc(granted, func(_, level string) bool { return level == "" })
		r.installation.permissions = granted
		r.emitInstallation("installation", object{"action": "new_permissions_accepted"})
	})
}

// Uninstall removes the App from all of the owner's repositories.
func (r *Repository) Uninstall() {
	r.g.set(func() {
		var listed []object
		for _, other := range r.g.repositories {
			if other.installation == r.installation {
				listed = append(listed, other.briefJSON())
			}
		}
		r.emitInstallation("installation", object{"action": "deleted", "repositories": listed})
		delete(r.g.installations, r.installation.id)
	})
}

// Suspend suspends the repository's installation, or lifts that.
func (r *Repository) Suspend(suspended bool) {
	r.g.set(func() {
		r.installation.suspended = suspended
		action := "unsuspend"
		if suspended {
			action = "suspend"
		}
		r.emitInstallation("installation", object{"action": action})
	})
}

// Remove takes the repository out of the App's reach, as deleting it does.
func (r *Repository) Remove() {
	r.g.set(func() {
		r.removed = true
		r.emitInstallation("installation_repositories", object{
			"action": "removed", "repositories_added": []object{}, "repositories_removed": []object{r.briefJSON()},
		})
	})
}

func (r *Repository) emitInstallation(event string, payload object) {
	payload["installation"] = r.g.installationJSON(r.installation)
	payload["sender"] = userJSON(Maintainer)
	r.g.queue(event, r.installation.id, payload)
}

func (g *GitHub) installationOf(owner string) *installation {
	for _, in := range g.installations {
		if in.owner == owner {
			return in
		}
	}
	in := &installation{id: g.nextID(), owner: owner, permissions: g.app.Permissions, budgets: map[string]*budget{}}
	g.installations[in.id] = in
	return in
}

func (g *GitHub) installationJSON(in *installation) object {
	return object{
		"id": in.id, "app_id": g.app.ID, "app_slug": g.app.Slug, "account": userJSON(in.owner),
		"permissions": in.permissions, "events": g.app.Events, "repository_selection": "selected",
	}
}

func (g *GitHub) listInstallations(c *call) (reply, error) {
	ids := slices.Sorted(maps.Keys(g.installations))
	return ok(page(c, ids, func(id int64) object { return g.installationJSON(g.installations[id]) }))
}

func (g *GitHub) getInstallation(c *call) (reply, error) {
	in := g.installations[c.number("id")]
	if in == nil {
		return reply{}, errNotFound
	}
	return ok(g.installationJSON(in))
}

func (g *GitHub) createToken(c *call) (reply, error) {
	in := g.installations[c.number("id")]
	if in == nil {
		return reply{}, errNotFound
	}
	if in.suspended {
		return reply{}, errSuspended
	}
	var asked struct {
		Repositories  []string    `json:"repositories"`
		RepositoryIDs []int64     `json:"repository_ids"`
		Permissions   Permissions `json:"permissions"`
	}
	if err := c.decode(&asked); err != nil {
		return reply{}, err
	}
	t := &token{issued: time.Now(), expires: time.Now().Add(g.opts.TokenLifetime), Token: Token{
		Value:        fmt.Sprintf("ghs_%d_%s.%s-%s", g.app.ID, rand.Text(), rand.Text(), rand.Text()),
		Installation: in.id,
		Permissions:  in.permissions,
	}}
	for _, name := range asked.Repositories {
		var id int64
		if r := g.repository(in.owner, name); r != nil {
			id = r.ID
		}
		asked.RepositoryIDs = append(asked.RepositoryIDs, id)
	}
	for _, id := range asked.RepositoryIDs {
		if find(g.repositories, func(r *Repository) bool { return r.ID == id && t.reaches(r) }) == nil {
			return reply{}, refuse(http.StatusUnprocessableEntity,
				"There is at least one repository that does not exist or is not accessible to the parent installation.")
		}
	}
	t.Repositories = asked.RepositoryIDs
	for name, level := range asked.Permissions {
		if !in.permissions.allow(name, level) {
			return reply{}, refuse(http.StatusUnprocessableEntity, "The permissions requested are not granted to this installation.")
		}
	}
	if len(asked.Permissions) > 0 {
		t.Permissions = asked.Permissions
		t.Permissions["metadata"] = "read"
	}
	g.tokens[t.Value] = t
	return created(object{"token": t.Value, "expires_at": timeJSON(t.expires), "permissions": t.Permissions})
}

func (g *GitHub) revokeToken(c *call) (reply, error) {
	c.token.expires = time.Time{}
	return reply{status: http.StatusNoContent}, nil
}

var errSuspended = refuse(http.StatusForbidden, "This installation has been suspended")

func (t *token) reaches(r *Repository) bool {
	installed := r != nil && !r.removed && r.installation.id == t.Installation
	return installed && (len(t.Repositories) == 0 || slices.Contains(t.Repositories, r.ID))
}

// credential returns the JWT or token of a request to the API or to git.
func credential(r *http.Request) string {
	if user, password, basic := r.BasicAuth(); basic && user == "x-access-token" {
		return password
	}
	scheme, value, _ := strings.Cut(r.Header.Get("Authorization"), " ")
	if strings.EqualFold(scheme, "bearer") || strings.EqualFold(scheme, "token") {
		return value
	}
	return ""
}

// authorize checks a request's token, and finds the repository that its path names.
func (g *GitHub) authorize(c *call, permission, level string) error {
	c.token = g.tokens[credential(c.Request)]
	if c.token == nil || time.Now().After(c.token.expires) || g.installations[c.token.Installation] == nil {
		return refuse(http.StatusUnauthorized, "Bad credentials")
	}
	if g.installations[c.token.Installation].suspended {
		return errSuspended
	}
	if owner := c.PathValue("owner"); owner != "" {
		c.repo = g.repository(owner, c.PathValue("repo"))
		if !c.token.reaches(c.repo) {
			return errNotFound
		}
	}
	if !c.token.Permissions.allow(permission, level) {
		c.header.Set("X-Accepted-GitHub-Permissions", permission+"="+level)
		return refuse(http.StatusForbidden, notAccessible)
	}
	return nil
}

const notAccessible = "Resource not accessible by integration"
