package fakegithub_test

import (
	"testing"
	"time"

	"github.com/golang-jwt/jwt/v4"

	"github.com/archbot/archbot/bot/internal/fakegithub"
)

func TestJWTsAreVerified(t *testing.T) {
	s := newScene(t, fakegithub.Options{Slug: "gate"})
	equal(t, "slug", s.asApp().want(200, "GET /app", nil).get("slug"), "gate")

	id, now := s.gh.App().ID, time.Now().Unix()
	for _, claims := range []jwt.MapClaims{
		{"iss": id + 1, "iat": now, "exp": now + 300},
		{"iss": id, "iat": now - 120, "exp": now - 60},
		{"iss": id, "iat": now, "exp": now + 900},
		{"iss": id, "iat": now + 300, "exp": now + 400},
		{"iss": id, "exp": now + 300},
		{"iss": id, "iat": now},
	} {
		s.as(s.sign(claims)).want(401, "GET /app", nil)
	}
	s.as(s.asApp().token[:300]).want(401, "GET /app", nil)
	s.want(401, "GET /app", nil)
	s.asApp().want(401, "GET pulls", nil)
}

func TestTokensReachOnlyTheirScope(t *testing.T) {
	s := newScene(t, fakegithub.Options{})
	sibling, foreign := s.gh.NewRepository("acme/other", nil), s.gh.NewRepository("rival/shop", nil)

	s.want(200, "GET /repos/acme/other", nil)
	s.want(404, "GET /repos/rival/shop", nil)
	s.as(s.newToken(object{"repository_ids": []int64{sibling.ID}})).want(404, "GET pulls", nil)
	s.as(s.newToken(object{"repositories": []string{"shop"}})).want(404, "GET /repos/acme/other", nil)
	s.asApp().want(422, s.tokenRoute(), object{"repository_ids": []int64{foreign.ID}})
	s.asApp().want(422, s.tokenRoute(), object{"permissions": object{"contents": "write"}})

	refused := s.as(s.newToken(object{"permissions": object{"checks": "read"}})).want(403, "POST check-runs", nil)
	equal(t, "accepted permissions", refused.header.Get("X-Accepted-GitHub-Permissions"), "checks=write")
}

func TestTokensEnd(t *testing.T) {
	s := newScene(t, fakegithub.Options{})
	s.gh.RevokeTokens()
	s.want(401, "GET pulls", nil)

	s = s.as(s.newToken(nil))
	s.repo.Suspend(true)
	s.want(403, "GET pulls", nil)
	s.asApp().want(403, s.tokenRoute(), nil)
	s.repo.Suspend(false)
	s.want(200, "GET pulls", nil)
	s.repo.Remove()
	s.want(404, "GET pulls", nil)
	s.repo.Uninstall()
	s.want(401, "GET pulls", nil)
	s.asApp().want(404, s.tokenRoute(), nil)
}

func TestTokensExpire(t *testing.T) {
	newScene(t, fakegithub.Options{TokenLifetime: time.Nanosecond}).want(401, "GET pulls", nil)
}

func TestRolesBecomePermissions(t *testing.T) {
	s := newScene(t, fakegithub.Options{})
	s.repo.SetRole("helper", "triage")
	equal(t, "maintainer", s.want(200, "GET collaborators/maintainer/permission", nil).get("permission"), "write")
	equal(t, "triager", s.want(200, "GET collaborators/helper/permission", nil).get("permission"), "read")
	s.want(404, "GET collaborators/stranger/permission", nil)
}
