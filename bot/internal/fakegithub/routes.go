package fakegithub

import (
	"net/http"
	"strings"
)

// Operation names a kind of request, to count it or to make it fail.
type Operation string

// The operations that the fake serves.
const (
	GetApp              Operation = "get app"
	ListInstallations   Operation = "list installations"
	GetInstallation     Operation = "get installation"
	CreateToken         Operation = "create token"
	RevokeToken         Operation = "revoke token"
	ListDeliveries      Operation = "list deliveries"
	Redeliver           Operation = "redeliver"
	ConvertManifest     Operation = "convert manifest"
	GetRepository       Operation = "get repository"
	GetPermission       Operation = "get permission"
	GetRef              Operation = "get ref"
	Compare             Operation = "compare"
	GetPull             Operation = "get pull"
	ListPulls           Operation = "list pulls"
	ListCommitPulls     Operation = "list pulls of commit"
	CreateReview        Operation = "create review"
	ListReviews         Operation = "list reviews"
	EditReview          Operation = "edit review"
	DeleteReview        Operation = "delete review"
	CreateReviewComment Operation = "create review comment"
	ListReviewComments  Operation = "list review comments"
	EditReviewComment   Operation = "edit review comment"
	DeleteReviewComment Operation = "delete review comment"
	CreateComment       Operation = "create comment"
	ListComments        Operation = "list comments"
	EditComment         Operation = "edit comment"
	CreateReaction      Operation = "create reaction"
	CreateCheckRun      Operation = "create check run"
	UpdateCheckRun      Operation = "update check run"
	GetCheckRun         Operation = "get check run"
	ListCheckRuns       Operation = "list check runs"
	ListAnnotations     Operation = "list annotations"
	GraphQL             Operation = "graphql"
	// Git is every request of a fetch.
	Git Operation = "git"
	// Unknown is a request for something that the fake does not serve.
	Unknown Operation = "unknown"
)

// What a route needs, besides "permission:level".
const (
	anyone   = "anyone"
	appJWT   = "jwt"
	anyToken = ":"
)

type route struct {
	operation Operation
	pattern   string
	needs     string
	handle    func(*call) (reply, error)
}

func (g *GitHub) apiRoutes() []route {
	const readPulls, writePulls = "pull_requests:read", "pull_requests:write"
	return []route{
		{GetApp, "GET /app", appJWT, g.getApp},
		{ListInstallations, "GET /app/installations", appJWT, g.listInstallations},
		{GetInstallation, "GET /app/installations/{id}", appJWT, g.getInstallation},
		{CreateToken, "POST /app/installations/{id}/access_tokens", appJWT, g.createToken},
		{RevokeToken, "DELETE /installation/token", anyToken, g.revokeToken},
		{ListDeliveries, "GET /app/hook/deliveries", appJWT, g.listDeliveries},
		{Redeliver, "POST /app/hook/deliveries/{id}/attempts", appJWT, g.redeliver},
		{ConvertManifest, "POST /app-manifests/{code}/conversions", anyone, g.convertManifest},

		{GetRepository, "GET REPO", "metadata:read", getRepository},
		{GetPermission, "GET REPO/collaborators/{user}/permission", "metadata:read", getPermission},
		{GetRef, "GET REPO/git/ref/heads/{branch...}", "contents:read", getRef},
		{Compare, "GET REPO/compare/{range...}", "contents:read", compare},

		{ListPulls, "GET REPO/pulls", readPulls, listPulls},
		{GetPull, "GET REPO/pulls/{pull}", readPulls, getPull},
		{ListCommitPulls, "GET REPO/commits/{ref}/pulls", readPulls, listCommitPulls},

		{CreateReview, "POST REPO/pulls/{pull}/reviews", writePulls, createReview},
		{ListReviews, "GET REPO/pulls/{pull}/reviews", readPulls, listReviews},
		{EditReview, "PUT REPO/pulls/{pull}/reviews/{id}", writePulls, editReview},
		{DeleteReview, "DELETE REPO/pulls/{pull}/reviews/{id}", writePulls, deleteReview},
		{CreateReviewComment, "POST REPO/pulls/{pull}/comments", writePulls, createReviewComment},
		{CreateReviewComment, "POST REPO/pulls/{pull}/comments/{id}/replies", writePulls, createReviewComment},
		{ListReviewComments, "GET REPO/pulls/{pull}/comments", readPulls, listReviewComments},
		{EditReviewComment, "PATCH REPO/pulls/comments/{id}", writePulls, editReviewComment},
		{DeleteReviewComment, "DELETE REPO/pulls/comments/{id}", writePulls, deleteReviewComment},

		{CreateComment, "POST REPO/issues/{pull}/comments", writePulls, createComment},
		{ListComments, "GET REPO/issues/{pull}/comments", readPulls, listComments},
		{EditComment, "PATCH REPO/issues/comments/{id}", writePulls, editComment},
		{CreateReaction, "POST REPO/pulls/comments/{id}/reactions", writePulls, createReviewCommentReaction},
		{CreateReaction, "POST REPO/issues/comments/{id}/reactions", writePulls, createReaction},

		{CreateCheckRun, "POST REPO/check-runs", "checks:write", createCheckRun},
		{UpdateCheckRun, "PATCH REPO/check-runs/{id}", "checks:write", updateCheckRun},
		{GetCheckRun, "GET REPO/check-runs/{id}", "checks:read", getCheckRun},
		{ListAnnotations, "GET REPO/check-runs/{id}/annotations", "checks:read", listAnnotations},
		{ListCheckRuns, "GET REPO/commits/{ref}/check-runs", "checks:read", listCheckRuns},
	}
}

func (g *GitHub) routes() http.Handler {
	unknown := g.api(route{Unknown, "", anyone, func(*call) (reply, error) { return reply{}, errNotFound }})

	api := http.NewServeMux()
	for _, r := range g.apiRoutes() {
		pattern := strings.NewReplacer(" REPO", " /api/v3/repos/{owner}/{repo}", " /", " /api/v3/").Replace(r.pattern)
		api.Handle(pattern, g.api(r))
	}
	api.Handle("POST /api/graphql", g.api(route{GraphQL, "", anyToken, g.graphQL}))
	api.Handle("/", unknown)

	git := http.NewServeMux()
	git.Handle("GET /{owner}/{repo}/info/refs", g.observed(Git, g.serveGit))
	git.Handle("POST /{owner}/{repo}/git-upload-pack", g.observed(Git, g.serveGit))
	git.Handle("/", unknown)

	site := http.NewServeMux()
	site.Handle("/api/", api)
	site.HandleFunc("POST /settings/apps/new", g.showManifest)
	site.HandleFunc("POST /organizations/{org}/settings/apps/new", g.showManifest)
	site.HandleFunc("POST /settings/apps/confirm", g.confirmManifest)
	site.HandleFunc("/github-apps/{slug}/installations/new", g.install)
	site.Handle("/", git)
	return site
}
