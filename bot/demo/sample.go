package demo

import (
	"strings"

	"github.com/archbot/archbot/bot/internal/fakegithub"
	"github.com/archbot/archbot/fixtures"
)

const (
	mainFile    = "internal/orders/main.go"
	commandFile = "internal/orders/app/command/reorder.go"
)

// flawedCommand uses an adapter where it should use the domain's interface.
const flawedCommand = `package command

import (
	"context"

	"example.com/shop/internal/orders/adapters"
	"example.com/shop/internal/orders/domain/order"
)

// ReorderHandler orders an article once more.
type ReorderHandler struct {
	orders adapters.OrderRepository
}

// Handle stores the new order.
func (h ReorderHandler) Handle(ctx context.Context, id string, earlier order.Order) error {
	o, err := order.Place(id, earlier.SKU())
	if err != nil {
		return err
	}
	return h.orders.Add(ctx, o)
}
`

// playSample opens a pull request with two mistakes, then mends them.
func playSample(s *stage, screen *screen) error {
	shop, err := fixtures.Sample("shop")
	if err != nil {
		return err
	}
	dropCleanup := strings.NewReplacer("application, cleanup, err", "application, _, err", "\tdefer cleanup()\n", "")
	useInterface := strings.NewReplacer("\t\"example.com/shop/internal/orders/adapters\"\n", "", "adapters.OrderRepository", "order.Repository")

	screen.step("A pull request with two mistakes is opened on a sample shop")
	pull := s.gh.NewRepository("example/shop", shop).Open(fakegithub.Files{
		commandFile: flawedCommand,
		mainFile:    dropCleanup.Replace(shop[mainFile]),
	})
	if err := s.watch(pull, screen); err != nil {
		return err
	}

	screen.step("The author pushes the fix")
	pull.Push(fakegithub.Files{commandFile: useInterface.Replace(flawedCommand), mainFile: shop[mainFile]})
	if err := s.watch(pull, screen); err != nil {
		return err
	}
	screen.print("Now try a change of your own:  archbot demo --repo . --base main --head HEAD")
	return nil
}
