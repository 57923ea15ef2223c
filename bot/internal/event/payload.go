package event

import "time"

// payload has the fields that the bot reads, of all events. go-github's types
// would refuse a whole event over a field that is of no interest here, such as
// a repository's multi-select custom property.
type payload struct {
	Action       string `json:"action"`
	Installation struct {
		ID int64 `json:"id"`
	} `json:"installation"`
	Repository          repository   `json:"repository"`
	RepositoriesRemoved []repository `json:"repositories_removed"`

	PullRequest struct {
		Number    int       `json:"number"`
		Draft     bool      `json:"draft"`
		UpdatedAt time.Time `json:"updated_at"`
		Head      branch    `json:"head"`
		Base      branch    `json:"base"`
	} `json:"pull_request"`
	Before  string `json:"before"`
	Changes struct {
		Base *struct{} `json:"base"`
	} `json:"changes"`

	Issue struct {
		Number      int       `json:"number"`
		PullRequest *struct{} `json:"pull_request"`
	} `json:"issue"`
	Comment struct {
		ID        int64     `json:"id"`
		InReplyTo int64     `json:"in_reply_to_id"`
		Body      string    `json:"body"`
		User      user      `json:"user"`
		CreatedAt time.Time `json:"created_at"`
	} `json:"comment"`

	CheckRun struct {
		Name       string `json:"name"`
		HeadSHA    string `json:"head_sha"`
		ExternalID string `json:"external_id"`
	} `json:"check_run"`
	RequestedAction struct {
		Identifier string `json:"identifier"`
	} `json:"requested_action"`
	CheckSuite struct {
		HeadSHA string `json:"head_sha"`
	} `json:"check_suite"`

	MergeGroup struct {
		HeadSHA string `json:"head_sha"`
		HeadRef string `json:"head_ref"`
		BaseSHA string `json:"base_sha"`
	} `json:"merge_group"`
}

type repository struct {
	ID    int64  `json:"id"`
	Name  string `json:"name"`
	Owner user   `json:"owner"`
}

type user struct {
	Login string `json:"login"`
	Type  string `json:"type"`
}

type branch struct {
	Ref string `json:"ref"`
	SHA string `json:"sha"`
}
