package fakegithub

import (
	"cmp"
	"fmt"
	"slices"
)

func getPull(c *call) (reply, error) { return ok(c.pull.shownJSON()) }

func listPulls(c *call) (reply, error) {
	state, base, head := cmp.Or(c.query("state"), "open"), c.query("base"), c.query("head")
	pulls := filter(c.repo.pulls, func(p *Pull) bool {
		inState := state == "all" || state == p.state()
		intoBase := base == "" || base == p.base
		fromHead := head == "" || head == p.headOwner()+":"+p.Branch
		return inState && intoBase && fromHead
	})
	if c.query("sort") == "updated" {
		slices.SortStableFunc(pulls, func(a, b *Pull) int { return a.updated.Compare(b.updated) })
	}
	if c.query("direction") != "asc" {
		slices.Reverse(pulls)
	}
	return ok(page(c, pulls, (*Pull).shownJSON))
}

// listCommitPulls leaves out forks, as GitHub may, and lists pull requests that merely contain the commit.
func listCommitPulls(c *call) (reply, error) {
	sha := c.repo.resolve(c.PathValue("ref"))
	if !c.repo.hasCommit(sha) {
		return reply{}, invalid("No commit found for SHA: %s", sha)
	}
	pulls := filter(c.repo.pulls, func(p *Pull) bool {
		contains := p.shownHead == sha || slices.Contains(p.earlierHeads, sha)
		return contains && !p.fork && !p.closed
	})
	return ok(page(c, pulls, (*Pull).shownJSON))
}

func (p *Pull) shownJSON() object { return p.json(p.shownHead) }

// json gives as base.sha the tip at the time of opening, which is neither the merge base nor the tip for long.
func (p *Pull) json(head string) object {
	r := p.Repository
	headRepo := r.json()
	if p.fork {
		name := p.headOwner() + "/" + r.Name
		headRepo = object{
			"id": p.id, "name": r.Name, "full_name": name, "owner": userJSON(p.headOwner()), "private": true, "fork": true,
			"html_url": p.g.URL + "/" + name, "clone_url": p.g.URL + "/" + name + ".git",
		}
	}
	return object{
		"id": p.id, "node_id": nodeID("PR", p.id), "number": p.Number, "title": p.title, "body": nil,
		"state": p.state(), "draft": p.draft, "merged": p.merged, "mergeable": nil, "user": userJSON(p.author),
		"url": p.apiURL(), "html_url": p.webURL(), "created_at": timeJSON(p.created), "updated_at": timeJSON(p.updated),
		"head": object{"ref": p.Branch, "label": p.headOwner() + ":" + p.Branch, "sha": head, "repo": headRepo},
		"base": object{"ref": p.base, "label": r.Owner + ":" + p.base, "sha": p.baseSHA, "repo": r.json()},
	}
}

func (p *Pull) apiURL() string { return fmt.Sprint(p.Repository.apiURL(), "/pulls/", p.Number) }
func (p *Pull) webURL() string { return fmt.Sprint(p.Repository.webURL(), "/pull/", p.Number) }
