package config_test

import (
	"testing"

	"github.com/santhosh-tekuri/jsonschema/v6"

	"github.com/archbot/archbot/rules"
)

func TestSchemaListsEveryRule(t *testing.T) {
	schema, err := jsonschema.NewCompiler().Compile("../../../docs/archbot.schema.json")
	if err != nil {
		t.Fatal(err)
	}
	listed := schema.Properties["rules"].PropertyNames
	for _, rule := range rules.All() {
		if err := listed.Validate(rule.ID); err != nil {
			t.Errorf("the schema lacks %s", rule.ID)
		}
	}
	if len(listed.Enum.Values) != len(rules.All()) {
		t.Errorf("the schema lists %d rules, and there are %d", len(listed.Enum.Values), len(rules.All()))
	}
}
