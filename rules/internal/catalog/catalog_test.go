package catalog

import (
	"strings"
	"testing"
)

const watermill = "github.com/ThreeDotsLabs/watermill"

func TestCanonical(t *testing.T) {
	for path, want := range map[string]string{
		"":                                "",
		"github.com/jackc/pgx/v5":         "github.com/jackc/pgx",
		"github.com/jackc/pgx/v5/pgxpool": "github.com/jackc/pgx/pgxpool",
		"example.com/a/v2/b/v10":          "example.com/a/b",
		"gopkg.in/mgo.v2/bson":            "gopkg.in/mgo/bson",
		"example.com/a.v2":                "example.com/a.v2",
		"example.com/v1beta1/v/vault":     "example.com/v1beta1/v/vault",
		"github.com/aws/aws-sdk-go-v2":    "github.com/aws/aws-sdk-go-v2",
	} {
		if got := Canonical(path); got != want {
			t.Errorf("Canonical(%q) = %q, want %q", path, got, want)
		}
	}
	path := "github.com/valyala/fasthttp"
	if n := testing.AllocsPerRun(10, func() { path = Canonical(path) }); n > 0 {
		t.Errorf("%s, which has no version, costs %v allocations", path, n)
	}
}

func TestKindOf(t *testing.T) {
	for want, paths := range map[Kind][]string{
		Database: {"database/sql", "github.com/jackc/pgx/v5/pgtype", "gorm.io/driver/postgres", "cloud.google.com/go/firestore"},
		Cache:    {"github.com/redis/go-redis/v9", "github.com/go-redis/redis/v8"},
		HTTP:     {"net/http", "net/http/httputil", "github.com/go-chi/chi/v5/middleware", "github.com/gorilla/websocket"},
		RPC:      {"google.golang.org/grpc/codes", "net/rpc/jsonrpc"},
		Broker:   {watermill, watermill + "-kafka/v3/pkg/kafka", "github.com/nats-io/nats.go/jetstream"},
		Cloud:    {"cloud.google.com/go/storage", "github.com/aws/aws-sdk-go-v2/config"},
		Logger:   {"go.uber.org/zap/zapcore", "github.com/rs/zerolog/log"},
		"": {
			"", "net", "net/url", "net/netip", "os", "log", "log/slog", "database/sql/driver", "cloud.google.com/go/civil",
			"google.golang.org/protobuf/proto", "github.com/google/uuid", "github.com/go-kratos/kratos/v2/errors",
			"go.uber.org/zapper", "example.com/net/http", "github.com/unknown/db",
		},
	} {
		for _, path := range paths {
			if got := KindOf(path); got != want {
				t.Errorf("KindOf(%q) = %q, want %q", path, got, want)
			}
		}
	}
}

func TestPackageName(t *testing.T) {
	for path, want := range map[string]string{
		"math/rand/v2":                   "rand",
		"github.com/redis/go-redis/v9":   "redis",
		"github.com/nats-io/nats.go":     "nats",
		"github.com/rabbitmq/amqp091-go": "amqp091",
		"github.com/satori/go.uuid":      "uuid",
		"gopkg.in/yaml.v3":               "yaml",
		"k8s.io/api/core/v1":             "v1",
		"k8s.io/klog/v2":                 "klog",
		"go.etcd.io/etcd/client/v3":      "clientv3",
		"firebase.google.com/go/v4":      "firebase",
		"firebase.google.com/go/v4/auth": "auth",
		"resty.dev/v3":                   "resty",
		"example.com/kit/db-postgres":    "postgres",
		"example.com/kit/auth-jwt":       "authjwt",
		"example.com/storage-go":         "storage",
	} {
		if got := PackageName(path); got != want {
			t.Errorf("PackageName(%q) = %q, want %q", path, got, want)
		}
	}
}

func TestRoleOf(t *testing.T) {
	for _, test := range []struct {
		path, receiver, name string
		want                 Role
	}{
		{"database/sql", "", "Open", Client},
		{"database/sql", "DB", "Close", ""},
		{"github.com/jmoiron/sqlx", "", "NewDb", ""},
		{"github.com/jackc/pgx/v4/pgxpool", "", "Connect", Client},
		{"github.com/jackc/pgx/v5/pgxpool", "", "Connect", ""},
		{"github.com/jackc/pgx/v99999999999999999999/pgxpool", "", "New", Client},
		{"github.com/jackc/pgx/v5", "", "ErrNoRows", NoRows},
		{"github.com/labstack/echo/v4", "Echo", "Shutdown", Stop},
		{"github.com/gin-gonic/gin", "Engine", "Run", Serve},
		{"github.com/gin-gonic/gin", "", "Run", ""},
		{watermill + "/message", "", "NewRouter", MessageRouter},
		{"net", "", "Listen", Listener},
		{"net", "", "ParseIP", ""},
		{"os", "", "Getenv", IO},
		{"os", "", "IsNotExist", ""},
		{"github.com/unknown/db", "", "Open", ""},
	} {
		if got := RoleOf(test.path, test.receiver, test.name); got != test.want {
			t.Errorf("RoleOf(%q, %q, %q) = %q, want %q", test.path, test.receiver, test.name, got, test.want)
		}
	}
}

func TestEveryOfficialWatermillTransport(t *testing.T) {
	for want, transports := range map[Role][]string{
		Publisher: {
			"amqp/v3/pkg/amqp", "aws/sns", "aws/sqs", "firestore/pkg/firestore", "googlecloud/v2/pkg/googlecloud",
			"http/v2/pkg/http", "io/pkg/io", "kafka/v3/pkg/kafka", "nats/v2/pkg/nats", "nats/v2/pkg/jetstream",
			"redisstream/pkg/redisstream",
		},
		LocalPublisher: {"sql/v4/pkg/sql", "bolt/pkg/bolt", "sqlite/wmsqlitemodernc", "sqlite/wmsqlitezombiezen"},
	} {
		for _, transport := range transports {
			path := watermill + "-" + transport
			if RoleOf(path, "", "NewPublisher") != want || RoleOf(path, "", "NewSubscriber") != Subscriber {
				t.Errorf("%s lacks a %s or a subscriber", path, want)
			}
		}
	}
}

func TestClosing(t *testing.T) {
	const nats = "github.com/nats-io/nats.go"
	if got := CloseMethod("go.mongodb.org/mongo-driver/v2/mongo", "Client"); got != "Disconnect" {
		t.Errorf("a MongoDB client is closed with %q", got)
	}
	if got := CloseMethod("net/http", "Client"); got != "" {
		t.Errorf("an HTTP client is closed with %q", got)
	}
	if CloseMethod(nats, "Conn") != "Close" || !Closes(nats, "Conn", "Drain") || Closes(nats, "Conn", "Flush") {
		t.Error("a NATS connection is released by Close or Drain, and by nothing else")
	}
}

func TestResultsFollowTheMajorVersion(t *testing.T) {
	const pgx = "github.com/jackc/pgx"
	for _, test := range []struct{ path, receiver, name, want string }{
		{pgx + "/v5/pgxpool", "", "New", "*" + pgx + "/v5/pgxpool.Pool, error"},
		{pgx + "/v4/pgxpool", "Pool", "Begin", pgx + "/v4.Tx, error"},
		{pgx + "/v4", "Conn", "Exec", "github.com/jackc/pgconn.CommandTag, error"},
		{pgx + "/v5", "Conn", "Exec", pgx + "/v5/pgconn.CommandTag, error"},
		{watermill + "-kafka/pkg/kafka", "", "NewPublisher", watermill + "/message.Publisher, error"},
		{watermill + "-kafka/v3/pkg/kafka", "", "NewPublisher", "*" + watermill + "-kafka/v3/pkg/kafka.Publisher, error"},
	} {
		var got string
		for _, f := range Funcs(test.path) {
			if f.Receiver == test.receiver && f.Name == test.name {
				got = spell(f.Results)
			}
		}
		if got != test.want {
			t.Errorf("%s: %s.%s returns %q, want %q", test.path, test.receiver, test.name, got, test.want)
		}
	}
}

// spell writes results as go/types does.
func spell(results []Type) string {
	var spelled []string
	for _, t := range results {
		name := strings.TrimPrefix(t.Path+"."+t.Name, ".")
		if t.Pointer {
			name = "*" + name
		}
		if t.Slice {
			name = "[]" + name
		}
		spelled = append(spelled, name)
	}
	return strings.Join(spelled, ", ")
}
