package bottest

import (
	"fmt"

	"github.com/archbot/archbot/bot/internal/fakegithub"
)

// Domain is the directory of the sample's domain package.
const Domain = "internal/orders/domain/order/"

// ViolationLine is the line that [Violation] is reported on.
const ViolationLine = 3

// Sample is the smallest threedots service that breaks no rule.
func Sample() fakegithub.Files {
	return fakegithub.Files{
		"go.mod":            "module example.com/shop\n\ngo 1.26\n",
		"README.md":         "# Shop\n",
		Domain + "order.go": "package order\n\ntype Order struct{ ID string }\n\ntype Repository interface{ Save(Order) error }\n",
		"internal/orders/app/app.go": `package app

import "example.com/shop/internal/orders/app/command"

type Application struct{ Place command.PlaceHandler }
`,
		"internal/orders/app/command/place.go": `package command

import "example.com/shop/internal/orders/domain/order"

type PlaceHandler struct{ Orders order.Repository }

func (h PlaceHandler) Handle(id string) error { return h.Orders.Save(order.Order{ID: id}) }
`,
		"internal/orders/app/query/status.go": "package query\n\ntype StatusHandler struct{}\n",
		"internal/orders/adapters/memory.go": `package adapters

import "example.com/shop/internal/orders/domain/order"

type Memory map[string]order.Order

func (m Memory) Save(o order.Order) error {
	m[o.ID] = o
	return nil
}
`,
		"internal/orders/ports/http.go": `package ports

import "example.com/shop/internal/orders/app"

type HTTPServer struct{ App app.Application }
`,
		"internal/orders/service/application.go": `package service

import (
	"example.com/shop/internal/orders/adapters"
	"example.com/shop/internal/orders/app"
	"example.com/shop/internal/orders/app/command"
)

func NewApplication() app.Application {
	return app.Application{Place: command.PlaceHandler{Orders: adapters.Memory{}}}
}
`,
	}
}

// Violation adds the file name.go to [Domain], with one critical ARCH-02 finding. The name is an identifier.
func Violation(name string) fakegithub.Files {
	const source = "package order\n\nimport \"example.com/shop/internal/orders/adapters\"\n\nvar %s adapters.Memory\n"
	return fakegithub.Files{Domain + name + ".go": fmt.Sprintf(source, name)}
}

// OtherViolation is like [Violation], and of another kind, so that it gets a thread of its own.
func OtherViolation(name string) fakegithub.Files {
	const source = "package order\n\nimport \"database/sql\"\n\nvar %s *sql.DB\n"
	return fakegithub.Files{Domain + name + ".go": fmt.Sprintf(source, name)}
}

// Harmless adds the file name.go to [Domain], with no finding. It mends the [Violation] of that name.
func Harmless(name string) fakegithub.Files {
	return fakegithub.Files{Domain + name + ".go": fmt.Sprintf("package order\n\nvar %s Repository\n", name)}
}
