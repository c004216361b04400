package config

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/pelletier/go-toml/v2"
	"go.yaml.in/yaml/v3"

	"github.com/sirencast/sirencast/internal/sys/textenc"
	"github.com/sirencast/sirencast/internal/sys/units"
)

const (
	fileVersion  = "1"
	maxFileBytes = 1 << 20
)

// entry is a key of the file and its values: none, one, or a list. They stay
// text, since Viper's own readers would take the callsign 007 for the number 7
// and round a long seed.
type entry struct {
	key    string
	values []string
	nested bool // it holds keys of its own
}

var parsers = map[string]func([]byte) ([]entry, error){
	".yaml": parseYAML, ".yml": parseYAML, ".toml": parseTOML, ".json": parseJSON,
}

// usersFile returns the settings file in the user's folder, if there is one.
func usersFile() (string, error) {
	var found []string
	if base, err := os.UserConfigDir(); err == nil {
		folder := filepath.Join(base, "sirencast")
		files, _ := os.ReadDir(folder) // most people have none
		for _, file := range files {
			if extension, ok := strings.CutPrefix(strings.ToLower(file.Name()), "config"); ok && parsers[extension] != nil {
				found = append(found, filepath.Join(folder, file.Name()))
			}
		}
	}
	if len(found) > 1 {
		return "", usagef("both %s and %s hold settings; remove one, or choose with --config", found[0], found[1])
	}
	return cmp.Or(found...), nil
}

// readFile returns the text of each setting in the file at path, if any.
func readFile(path string, rows []setting) (map[string]string, error) {
	if path == "" {
		return nil, nil
	}
	var data []byte
	file, err := os.Open(path)
	if err == nil {
		defer file.Close()
		data, err = io.ReadAll(io.LimitReader(file, maxFileBytes+1))
	}
	if err != nil {
		return nil, usagef("cannot read the settings file %s: %v", path, cmp.Or(errors.Unwrap(err), err))
	}
	texts, err := parseFile(data, path, rows)
	if err != nil {
		return nil, usagef("%s: %s", path, strings.Join(strings.Fields(err.Error()), " "))
	}
	return texts, nil
}

func parseFile(data []byte, path string, rows []setting) (map[string]string, error) {
	if len(data) > maxFileBytes {
		return nil, errors.New("over 1 MB, too large for a settings file")
	}
	data, err := textenc.Decode(data)
	if err != nil || len(bytes.TrimSpace(data)) == 0 {
		return nil, err
	}
	// Text pasted from a web page has no-break spaces.
	data = bytes.ReplaceAll(data, []byte("\u00A0"), []byte(" "))
	parse := parsers[strings.ToLower(filepath.Ext(path))]
	if parse == nil {
		parse = parseAny
	}
	entries, err := parse(data)
	if err != nil {
		return nil, err
	}
	// A newer file is told apart before its unknown keys are.
	for _, e := range entries {
		if version := strings.Join(e.values, ","); fold(e.key) == "version" && strings.TrimSuffix(version, ".0") != fileVersion && version != "" {
			return nil, fmt.Errorf("it has version %.20s, and this program reads version %s; upgrade sirencast", version, fileVersion)
		}
	}
	texts, spelt := map[string]string{}, map[string]string{}
	for _, e := range entries {
		i := slices.IndexFunc(rows, func(row setting) bool { return fold(row.name) == fold(e.key) })
		switch {
		case fold(e.key) == "version":
			continue
		case e.nested:
			return nil, fmt.Errorf("%.40q holds keys of its own; put every setting at the top level", e.key)
		case i < 0:
			return nil, fmt.Errorf("unknown key %.40q; the nearest is %q", e.key, textenc.Nearest(e.key, append(names(rows), "version")))
		case spelt[rows[i].name] != "":
			return nil, fmt.Errorf("%q and %q are the same setting; remove one", spelt[rows[i].name], e.key)
		case len(e.values) > 1 && !rows[i].isList:
			return nil, fmt.Errorf("%q takes one value, not a list", e.key)
		}
		spelt[rows[i].name] = e.key
		if text := strings.TrimSpace(strings.Join(e.values, ",")); text != "" {
			if rows[i].isPath && !filepath.IsAbs(text) && text[0] != '~' {
				text = filepath.Join(filepath.Dir(path), text)
			}
			texts[rows[i].name] = text
		}
	}
	return texts, nil
}

// fold makes min-snr, min_snr, MinSNR and "min snr" one key.
func fold(key string) string {
	return strings.Join(strings.FieldsFunc(units.Tidy(key), func(r rune) bool { return r == '-' || r == '_' || r == ' ' }), "")
}

// parseAny reads a file whose name does not tell its format.
func parseAny(data []byte) ([]entry, error) {
	for _, parse := range []func([]byte) ([]entry, error){parseJSON, parseTOML} {
		if entries, err := parse(data); err == nil {
			return entries, nil
		}
	}
	return parseYAML(data)
}

func parseYAML(data []byte) ([]entry, error) {
	var entries []entry
	for decoder := yaml.NewDecoder(bytes.NewReader(data)); ; {
		var document yaml.Node
		if err := decoder.Decode(&document); errors.Is(err, io.EOF) {
			return entries, nil
		} else if err != nil {
			return nil, err
		}
		root := document.Content[0]
		if root.Kind != yaml.MappingNode && root.Tag != "!!null" {
			return nil, fmt.Errorf(`line %d: write each setting as "key: value"`, root.Line)
		}
		for pair := range slices.Chunk(root.Content, 2) {
			e, items := entry{key: pair[0].Value}, pair[1:]
			if pair[1].Kind == yaml.SequenceNode {
				items = pair[1].Content
			}
			for _, item := range items {
				item = cmp.Or(item.Alias, item)
				if item.Kind != yaml.ScalarNode {
					e.nested = true
				} else if item.Tag != "!!null" {
					e.values = append(e.values, item.Value)
				}
			}
			entries = append(entries, e)
		}
	}
}

func parseTOML(data []byte) ([]entry, error) {
	var fields map[string]any
	if err := toml.Unmarshal(data, &fields); err != nil {
		if located, ok := errors.AsType[*toml.DecodeError](err); ok {
			line, _ := located.Position()
			return nil, fmt.Errorf(`line %d: %w; a value that is not a plain number needs quotes, as in rate = "8M"`, line, err)
		}
		return nil, err
	}
	var entries []entry
	for key, value := range fields {
		entries = append(entries, newEntry(key, value))
	}
	slices.SortFunc(entries, func(a, b entry) int { return cmp.Compare(a.key, b.key) })
	return entries, nil
}

func parseJSON(data []byte) ([]entry, error) {
	if syntax, ok := errors.AsType[*json.SyntaxError](json.Unmarshal(data, new(json.RawMessage))); ok {
		return nil, fmt.Errorf("line %d: not JSON: %w", 1+bytes.Count(data[:max(0, syntax.Offset-1)], []byte("\n")), syntax)
	}
	// Reading token by token keeps a key that comes twice.
	decoder := json.NewDecoder(bytes.NewReader(data))
	decoder.UseNumber()
	if first, _ := decoder.Token(); first != json.Delim('{') {
		return nil, errors.New(`write the settings as one object: {"key": value}`)
	}
	var entries []entry
	for decoder.More() {
		var value any
		key, err := decoder.Token()
		if err := cmp.Or(err, decoder.Decode(&value)); err != nil {
			return nil, err
		}
		entries = append(entries, newEntry(fmt.Sprint(key), value))
	}
	return entries, nil
}

// newEntry takes a value as the JSON and TOML decoders give it.
func newEntry(key string, value any) entry {
	items, ok := value.([]any)
	if !ok {
		items = []any{value}
	}
	e := entry{key: key}
	for _, item := range items {
		switch item := item.(type) {
		case nil:
		case []any, map[string]any:
			e.nested = true
		case float64:
			e.values = append(e.values, strconv.FormatFloat(item, 'f', -1, 64))
		default:
			e.values = append(e.values, fmt.Sprint(item))
		}
	}
	return e
}
