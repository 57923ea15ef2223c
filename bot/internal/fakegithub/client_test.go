package fakegithub_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/golang-jwt/jwt/v4"

	"github.com/archbot/archbot/bot/internal/bottest"
	"github.com/archbot/archbot/bot/internal/fakegithub"
)

type object = map[string]any

// scene is a fake with one repository, and a bare HTTP client that can send what no library would.
type scene struct {
	*testing.T
	gh    *fakegithub.GitHub
	repo  *fakegithub.Repository
	token string
}

func newScene(t *testing.T, opts fakegithub.Options) scene {
	t.Parallel()
	s := scene{T: t, gh: bottest.GitHub(t, opts)}
	s.repo = s.gh.NewRepository("acme/shop", fakegithub.Files{"a.go": numbered(40), "untouched.go": numbered(5)})
	s.token = s.newToken(nil)
	return s
}

// numbered returns so many lines, of which those that are named read differently.
func numbered(lines int, changed ...int) string {
	text := make([]string, lines)
	for i := range text {
		text[i] = fmt.Sprintln("line", i+1)
	}
	for _, line := range changed {
		text[line-1] = fmt.Sprintln("changed", line)
	}
	return strings.Join(text, "")
}

func (s scene) sign(claims jwt.MapClaims) string {
	key, err := jwt.ParseRSAPrivateKeyFromPEM(s.gh.App().PrivateKey)
	if err != nil {
		s.Fatal(err)
	}
	signed, err := jwt.NewWithClaims(jwt.SigningMethodRS256, claims).SignedString(key)
	if err != nil {
		s.Fatal(err)
	}
	return signed
}

func (s scene) asApp() scene {
	return s.as(s.sign(jwt.MapClaims{"iss": s.gh.App().ID, "iat": time.Now().Unix() - 60, "exp": time.Now().Unix() + 500}))
}

func (s scene) as(token string) scene {
	s.token = token
	return s
}

func (s scene) tokenRoute() string {
	return fmt.Sprintf("POST /app/installations/%d/access_tokens", s.repo.Installation)
}

func (s scene) newToken(narrowing object) string {
	return s.asApp().want(http.StatusCreated, s.tokenRoute(), narrowing).get("token")
}

type answer struct {
	status int
	header http.Header
	body   string
}

// call takes a route such as "GET /app", or "GET pulls/1" within the repository.
func (s scene) call(route string, body object) (answer, error) {
	method, path, _ := strings.Cut(route, " ")
	switch {
	case path == "/graphql":
		path = s.gh.URL + "/api/graphql"
	case strings.HasPrefix(path, "/"):
		path = s.gh.URL + "/api/v3" + path
	case !strings.HasPrefix(path, s.gh.URL):
		path = s.gh.URL + "/api/v3/repos/acme/shop/" + path
	}
	encoded, err := json.Marshal(body)
	if err != nil {
		return answer{}, err
	}
	request, err := http.NewRequest(method, path, bytes.NewReader(encoded))
	if err != nil {
		return answer{}, err
	}
	request.Header.Set("Authorization", "Bearer "+s.token)
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return answer{}, err
	}
	defer response.Body.Close()
	text, err := io.ReadAll(response.Body)
	return answer{response.StatusCode, response.Header, string(text)}, err
}

func (s scene) want(status int, route string, body object) answer {
	s.Helper()
	a, err := s.call(route, body)
	if err != nil || a.status != status {
		s.Fatalf("%s %.200v: got %d %.300s (%v), want %d", route, body, a.status, a.body, err, status)
	}
	return a
}

// get follows keys and indexes into the JSON, and prints what it finds. A last step of "#" counts.
func (a answer) get(steps ...any) string {
	var value any
	decoder := json.NewDecoder(strings.NewReader(a.body))
	decoder.UseNumber()
	if err := decoder.Decode(&value); err != nil {
		return err.Error()
	}
	for _, step := range steps {
		list, _ := value.([]any)
		fields, _ := value.(object)
		if i, isIndex := step.(int); isIndex && i < len(list) {
			value = list[i]
		} else if step == "#" {
			value = len(list)
		} else {
			value = fields[fmt.Sprint(step)]
		}
	}
	return fmt.Sprint(value)
}

func (a answer) next() string {
	link, _, _ := strings.Cut(a.header.Get("Link"), `>; rel="next"`)
	return strings.TrimPrefix(link, "<")
}

const null = "<nil>"

func equal[T comparable](t testing.TB, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Errorf("%s: got %v, want %v", what, got, want)
	}
}
