package config

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/spf13/pflag"
	"github.com/spf13/viper"

	"github.com/sirencast/sirencast/internal/sys/textenc"
	"github.com/sirencast/sirencast/internal/sys/usage"
	"github.com/sirencast/sirencast/radio/channel"
)

// ErrUsage matches, through errors.Is, every error that is the fault of a flag,
// a variable or the settings file.
var ErrUsage = usage.Err

func usagef(format string, args ...any) error {
	return usage.New(textenc.Terminal(fmt.Sprintf(format, args...)))
}

const (
	prefix     = "SIRENCAST_"
	configFlag = "config"
)

// Names returns the name of every setting.
func Names() []string { return names(new(Settings).all()) }

// Impairments returns the names of the settings that change a channel profile.
func Impairments() []string {
	return append([]string{"interference"}, names(impairments(new(channel.Config)))...)
}

// Register adds --config and the named settings to flags. It panics on a name
// that is no setting.
func Register(flags *pflag.FlagSet, settings ...string) {
	all := new(Settings).all()
	for _, name := range settings {
		i := slices.Index(names(all), name)
		if i < 0 {
			panic("config: there is no setting " + name)
		}
		if isOurs(flags.Lookup(name)) {
			continue
		}
		flag := flags.VarPF(&flagText{field: all[i].field}, name, "", all[i].usage)
		if flag.DefValue = all[i].fallback; all[i].form == toggleForm {
			flag.NoOptDefVal, flag.DefValue = "true", "false"
		}
	}
	if flags.Lookup(configFlag) == nil {
		flags.Var(&flagText{field: field{form: "FILE"}}, configFlag, "settings in YAML, TOML or JSON (default: sirencast/config.* in your configuration folder)")
	}
}

// flagText keeps a flag as it was typed, so that all sources are parsed alike.
type flagText struct {
	field
	text string
}

func (f *flagText) String() string { return f.text }
func (f *flagText) Type() string   { return f.form }

func (f *flagText) Set(text string) error {
	if f.isList && f.text != "" {
		text = f.text + "," + text
	}
	f.text = text
	return nil
}

// isOurs tells a setting's flag from a command's own of the same name.
func isOurs(flag *pflag.Flag) bool {
	if flag == nil {
		return false
	}
	_, ok := flag.Value.(*flagText)
	return ok
}

// Load returns the settings in force, once flags has been parsed. Settings that
// were not registered still come from the environment, the file or the default.
func Load(flags *pflag.FlagSet) (*Settings, error) {
	s := &Settings{File: os.Getenv(variable(configFlag))}
	if flag := flags.Lookup(configFlag); flag != nil && flag.Changed {
		s.File = flag.Value.String()
	}
	var err error
	if s.File == "" {
		if s.File, err = usersFile(); err != nil {
			return nil, err
		}
	}
	all := s.all()
	inFile, err := readFile(s.File, all)
	if err != nil {
		return nil, err
	}
	if err := s.gather(all, flags, inFile); err != nil {
		return nil, err
	}
	if err := s.assign(all); err != nil {
		return nil, err
	}
	if err := s.reconcile(flags); err != nil {
		return nil, err
	}
	s.Warnings = mistypedVariables(names(all))
	return s, nil
}

// gather finds the text in force for each setting, and where it came from.
func (s *Settings) gather(all []setting, flags *pflag.FlagSet, inFile map[string]string) error {
	v := viper.New()
	for _, row := range all {
		value := Value{Name: row.name, Source: FromDefault}
		v.SetDefault(row.name, row.fallback)
		err := v.BindEnv(row.name, variable(row.name))
		if text, ok := inFile[row.name]; ok {
			value.Source, value.Origin = FromFile, s.File
			err = errors.Join(err, v.MergeConfigMap(map[string]any{row.name: text}))
		}
		if os.Getenv(variable(row.name)) != "" {
			value.Source, value.Origin = FromEnvironment, variable(row.name)
		}
		if flag := flags.Lookup(row.name); isOurs(flag) && flag.Changed {
			value.Source, value.Origin = FromFlag, "--"+row.name
			v.Set(row.name, flag.Value.String()) // if it were bound, Viper would read a switch's "yes" as false
		}
		if err != nil {
			return err
		}
		value.Text = strings.TrimSpace(v.GetString(row.name))
		s.values = append(s.values, value)
	}
	return nil
}

// assign parses the text in force into the fields that rows are bound to.
func (s *Settings) assign(rows []setting) error {
	for _, row := range rows {
		value := s.value(row.name)
		if value.Source == FromDefault && value.Text == "" {
			continue
		}
		if err := row.set(value.Text); err != nil {
			return usagef("%s: %v", value.describe(), err)
		}
	}
	return nil
}

// describe shows a value the way the user gave it.
func (v *Value) describe() string {
	text := cmp.Or(fmt.Sprintf("%.80s", v.Text), `""`)
	switch v.Source {
	case FromFlag:
		return v.Origin + " " + text
	case FromEnvironment:
		return v.Origin + "=" + text
	case FromFile:
		return fmt.Sprintf("%s %s in %s", v.Name, text, v.Origin)
	}
	return fmt.Sprintf("the default %s %s", v.Name, text)
}

// mistypedVariables warns of variables that are nearly a setting's. They are no
// error, since other programs share the environment.
func mistypedVariables(settings []string) (warnings []string) {
	for _, entry := range os.Environ() {
		name, _, _ := strings.Cut(entry, "=")
		word, ok := strings.CutPrefix(strings.ToUpper(name), prefix)
		if !ok {
			continue
		}
		nearest := textenc.Nearest(word, append(settings, configFlag))
		if os.Getenv(variable(nearest)) == "" && name != variable(nearest) && textenc.IsSlip(word, nearest) {
			warnings = append(warnings, fmt.Sprintf("%s is ignored; did you mean %s?", textenc.Terminal(name), variable(nearest)))
		}
	}
	return warnings
}

func variable(name string) string {
	return prefix + strings.ToUpper(strings.ReplaceAll(name, "-", "_"))
}

func names(rows []setting) []string {
	out := make([]string, len(rows))
	for i, row := range rows {
		out[i] = row.name
	}
	return out
}
