package config

import (
	"encoding/json"
	"maps"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/goccy/go-yaml"
	"github.com/google/go-cmp/cmp"
	"github.com/santhosh-tekuri/jsonschema/v6"
)

const schemaFile = "../../../docs/archbot.schema.json"

func readManual(t *testing.T) (text string) {
	t.Helper()
	for _, page := range []string{"configuration", "layers", "migrating"} {
		text += readFile(t, "../../../docs/"+page+".md")
	}
	return text
}

func compileSchema(t *testing.T) *jsonschema.Schema {
	t.Helper()
	schema, err := jsonschema.NewCompiler().Compile(schemaFile)
	if err != nil {
		t.Fatal(err)
	}
	return schema
}

func validate(t *testing.T, schema *jsonschema.Schema, text string) error {
	t.Helper()
	converted, err := yaml.YAMLToJSON([]byte(text))
	var value any
	if err == nil {
		err = json.Unmarshal(converted, &value)
	}
	if err != nil {
		t.Fatalf("%q: %v", text, err)
	}
	return schema.Validate(value)
}

func TestSchemaHasTheParsersWords(t *testing.T) {
	top := compileSchema(t)
	service, layer := top.Properties["services"].Items.(*jsonschema.Schema).Ref, top.Properties["layers"].Items.(*jsonschema.Schema).Ref
	comments := top.Properties["comments"]
	keys := func(s *jsonschema.Schema) []string { return slices.Collect(maps.Keys(s.Properties)) }
	values := func(s *jsonschema.Schema) (words []string) {
		for _, value := range s.Enum.Values {
			if word, ok := value.(string); ok {
				words = append(words, word)
			}
		}
		return words
	}
	manual := readManual(t)
	for _, pair := range [][2][]string{
		{topKeys, keys(top)},
		{serviceKeys, keys(service)},
		{layerKeys, keys(layer)},
		{forbidKeys, keys(top.Properties["forbid"].Items.(*jsonschema.Schema).Ref)},
		{severities, values(layer.Properties["severity"].Ref)},
		{commentsKeys, keys(comments)},
		{domainImportsKeys, keys(top.Properties["domain_imports"])},
		{thresholds, values(top.Properties["fail_on"])},
		{severities, values(comments.Properties["min_severity"])},
		{ruleLevels, values(top.Properties["rules"].AdditionalProperties.(*jsonschema.Schema))},
		{conventions, values(service.Properties["convention"])},
		{layersOf(""), values(service.Properties["layers"].PropertyNames)},
	} {
		if diff := cmp.Diff(slices.Sorted(slices.Values(pair[0])), slices.Sorted(slices.Values(pair[1]))); diff != "" {
			t.Errorf("(-parser +schema):\n%s", diff)
		}
		for _, word := range pair[0] {
			if !regexp.MustCompile("[` .]" + word + "[`:.]").MatchString(manual) {
				t.Errorf("the manual does not mention %s", word)
			}
		}
	}
}

func TestSchemaAndParserAgree(t *testing.T) {
	samples := []string{
		readFile(t, "testdata/full.yml"), "rules:\nexclude:\n", "rules: {WM-05: false}", "rules: {WM-05: true}", "rules: {WM-50: off}",
		"version: 2", "stirct: true", "strict: 3", "exclude: a", "exclude: [/a]", "comments: {max: 0}", "comments: {max: -1}",
		"comments: {most: 1}", "domain_imports: {ban: []}", "services: [{}]", "services: [{root: a, kind: b}]",
		"layers: [{name: a}]", "layers: [{paths: [a]}]", "layers: [{name: a, paths: []}]", "layers: [{name: a, paths: [a], to: b}]",
		`exclude: ["!a"]`, `require_layer: [a, "!a/b"]`, `require_layer: [a, "!/b"]`, "go_arch_lint: 1", "forbid: [{from: [a]}]",
		"forbid: [{from: [a], to: []}]", "forbid: [{from: [a], to: [b], severity: off}]", "forbid: [{from: [a], to: [b], name: c}]",
	}
	for _, convention := range conventions {
		for _, layer := range layersOf("") {
			samples = append(samples, "services: [{root: a, convention: "+convention+", layers: {"+layer+": [b]}}]")
		}
	}
	schema := compileSchema(t)
	for _, text := range samples {
		_, parseErr := Parse("file", []byte(text), someRules)
		if schemaErr := validate(t, schema, text); (parseErr == nil) != (schemaErr == nil) {
			t.Errorf("%q\nparser: %v\nschema: %v", text, parseErr, schemaErr)
		}
	}
}

func TestExamplesInTheManual(t *testing.T) {
	manual, schema := readManual(t), compileSchema(t)
	examples := regexp.MustCompile("(?s)```yaml\n(.*?)```").FindAllStringSubmatch(manual, -1)
	if len(examples) == 0 {
		t.Fatal("the manual has no examples")
	}
	for _, example := range examples {
		mustParse(t, example[1])
		if err := validate(t, schema, example[1]); err != nil {
			t.Errorf("%s\n%v", example[1], err)
		}
	}
	_, err := Parse(Names[0], []byte("version: 1\nrules:\n  WM-50: off\n"), []string{"WM-05"})
	if err == nil || !strings.Contains(manual, err.Error()) {
		t.Errorf("the manual does not show the error %q", err)
	}
}
