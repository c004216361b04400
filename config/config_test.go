package config

import (
	"errors"
	"image"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/spf13/pflag"
	"golang.org/x/text/encoding/unicode"

	"github.com/sirencast/sirencast/internal/dev/testenv"
	"github.com/sirencast/sirencast/link"
	"github.com/sirencast/sirencast/radio/channel"
)

// isolate hides the settings of whoever runs the tests.
func isolate(t *testing.T) {
	home := t.TempDir()
	for _, name := range []string{"HOME", "XDG_CONFIG_HOME", "AppData"} {
		t.Setenv(name, home)
	}
	for _, name := range append(Names(), configFlag) {
		t.Setenv(variable(name), "")
	}
}

func load(t *testing.T, args ...string) (*Settings, error) {
	t.Helper()
	flags := pflag.NewFlagSet("test", pflag.ContinueOnError)
	Register(flags, Names()...)
	if err := flags.Parse(args); err != nil {
		t.Fatal(err)
	}
	return Load(flags)
}

func mustLoad(t *testing.T, args ...string) *Settings {
	t.Helper()
	s, err := load(t, args...)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func write(t *testing.T, folder, name, content string) string {
	t.Helper()
	path := filepath.Join(folder, name)
	if err := errors.Join(os.MkdirAll(folder, 0o777), os.WriteFile(path, []byte(content), 0o666)); err != nil {
		t.Fatal(err)
	}
	return path
}

func wantUsageError(t *testing.T, err error, words ...string) {
	t.Helper()
	for _, word := range words {
		if !errors.Is(err, ErrUsage) || !strings.Contains(err.Error(), word) || strings.ContainsAny(err.Error(), "\n\x1b") {
			t.Errorf("got %v, want one line of wrong usage with %q", err, word)
		}
	}
}

func TestDefaults(t *testing.T) {
	isolate(t)
	s := mustLoad(t)
	if opts, err := s.Options(); err != nil || !reflect.DeepEqual(opts, link.DefaultOptionsFor("layered").Options) {
		t.Errorf("options %+v, %v", opts, err)
	}
	if s.Rate != 8e6 || s.Bandwidth != 1e6 || s.Repeat != 1 || s.Freq != 0 || s.TXGain != 0 || s.Amp || s.BiasTee ||
		!strings.HasPrefix(s.Listen, "127.0.0.1:") || !math.IsInf(s.SNR, 1) || s.Given("rate") {
		t.Errorf("got %+v", s)
	}
}

func TestFlagOverEnvironmentOverFile(t *testing.T) {
	isolate(t)
	base, _ := os.UserConfigDir()
	folder := filepath.Join(base, "sirencast")
	file := write(t, folder, "config.yaml", "symbols: 1k\ntx-gain: 1\namp: true\nseed: 5\nmodel: m.safetensors")
	t.Setenv("SIRENCAST_SYMBOLS", "2k")
	t.Setenv("SIRENCAST_TX_GAIN", "2")
	t.Setenv("SIRENCAST_SHCEME", "siren")
	s := mustLoad(t, "--symbols", "3k", "--amp=false", "--bias-tee")
	if s.Symbols != 3000 || s.TXGain != 2 || s.Seed != 5 || s.Amp || !s.BiasTee || s.Model != filepath.Join(folder, "m.safetensors") {
		t.Errorf("got %+v", s)
	}
	for _, want := range []Value{
		{"symbols", "3k", FromFlag, "--symbols"}, {"tx-gain", "2", FromEnvironment, "SIRENCAST_TX_GAIN"},
		{"seed", "5", FromFile, file}, {"rate", "8M", FromDefault, ""},
	} {
		if got := *s.value(want.Name); got != want {
			t.Errorf("got %+v, want %+v", got, want)
		}
	}
	if len(s.Warnings) != 1 || !strings.Contains(s.Warnings[0], "SIRENCAST_SCHEME") {
		t.Errorf("warnings %q", s.Warnings)
	}
	write(t, folder, "config.json", "{}")
	_, err := load(t)
	wantUsageError(t, err, "config.json", "config.yaml")
}

func TestFilesAsPeopleSaveThem(t *testing.T) {
	isolate(t)
	files := map[string]string{
		"a.yaml": "version: 1\nscheme: siren\nfreq: 433.92MHz\nmin-snr: 4 dB\ncallsign: 007\nseed: 9007199254740993\namp: yes\nmodel:\ngap: [cut:1ms:2ms, zero:5ms:1ms]\nsize: 352x288\nduration: 10m\n",
		"a.TOML": "Scheme = 'SIREN'\nFREQ = 433.92e6\nmin_snr = 4\ncallsign = '007'\nseed = 9007199254740993\namp = true\ngap = ['cut:1ms:2ms', 'zero:5ms:1ms']\nsize = '352×288'\nduration = 600\n",
		"a.json": "{\n\t\"scheme\": \"Siren\", \"freq\": 433920000, \"minSnr\": \"4\", \"callsign\": \"007\", \"seed\": 9007199254740993,\n\"amp\": 1, \"model\": null, \"gap\": \"cut:1ms:2ms,zero:5ms:1ms\", \"size\": \"352 X 288\", \"duration\": \"10 min\"}",
	}
	for name, text := range files {
		wide, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(strings.ReplaceAll(text, "\n", "\r\n"))
		for _, content := range []string{text, "\uFEFF" + text, wide, strings.ReplaceAll(text, " ", "\u00A0")} {
			for _, name := range []string{name, "settings.txt"} {
				s := mustLoad(t, "--config", write(t, t.TempDir(), name, content))
				c, err := s.Channel(s.Rate)
				if err != nil || s.Scheme != "siren" || s.Freq != 433.92e6 || s.MinSNR != 4 || s.Callsign != "007" || s.Seed != 1<<53+1 ||
					!s.Amp || s.Given("model") || len(c.Gaps) != 2 || s.Size != image.Pt(352, 288) || s.Duration != 10*time.Minute {
					t.Errorf("%s: got %+v, %v", name, s, err)
				}
			}
		}
	}
}

func TestFileErrorsNameKeyFileAndCure(t *testing.T) {
	isolate(t)
	for _, c := range [][]string{
		{"a.yaml", "symbls: 1k", `"symbls"`, `"symbols"`},
		{"a.yaml", "scheme: sirn", "scheme", "nearest is siren"},
		{"a.yaml", "tx-gain: 50", "tx-gain", "nearest is 47"},
		{"a.yaml", "min-snr: 1\nMin_SNR: 2", "same setting"},
		{"a.yaml", "radio:\n  freq: 915M", "top level"},
		{"a.yaml", "rate: [1M, 2M]", "not a list"},
		{"a.yaml", "future: 1\nversion: 2", "upgrade"},
		{"a.yaml", "rate=8M", "key: value"},
		{"a.yaml", `callsign: "\e[2J"`, "ASCII"},
		{"a.toml", "\nrate = 8M", "line 2", "quotes"},
		{"a.json", "{\"rate\": 1,\n}", "line 2"},
		{"a.json", `{"seed": 1, "seed": 2}`, "same setting"},
	} {
		path := write(t, t.TempDir(), c[0], c[1])
		_, err := load(t, "--config", path)
		wantUsageError(t, err, append(c[2:], path)...)
	}
}

func TestFlagErrors(t *testing.T) {
	isolate(t)
	for args, want := range map[string]string{
		"--freq 915": "915M", "--lna-gain 23": "nearest is 24", "--symbols 0": "nearest is 1", "--symbols 1.5": "steps of 1",
		"--symbols=": "such as", "--callsign ABCDEFGHIJKLM": "12", "--size 0x5": "limits", "--size big": "352x288",
		"--format cs17": "nearest is cs16", "--radio rtlsdr": "hackrf", "--listen 99999": "port", "--snr nan": "such as", "--seed -1": "whole", "--echo 3": "echo",
		"--min-snr 9 --target-snr 5": "below", "--rate 2M --bandwidth 5M": "does not fit", "--config missing.yaml": "missing.yaml",
	} {
		_, err := load(t, strings.Fields(args)...)
		wantUsageError(t, err, want)
	}
}

func TestASwitchIsReadAlikeAsAFlag(t *testing.T) {
	isolate(t)
	for text, want := range map[string]bool{"yes": true, "on": true, "true": true, "t": true, "1": true, "no": false, "F": false, "0": false} {
		if got := mustLoad(t, "--amp="+text).Amp; got != want {
			t.Errorf("--amp=%s is %v", text, got)
		}
	}
	for _, flag := range []string{"--no-sound=maybe", "--latency=250"} {
		if _, err := load(t, flag); err == nil {
			t.Errorf("%s is accepted", flag)
		}
	}
}

func TestDefaultSNRsMakeWay(t *testing.T) {
	isolate(t)
	for arg, want := range map[string][2]float64{
		"--min-snr=4": {4, 10}, "--min-snr=13": {13, 13}, "--target-snr=-1": {-6, -1}, "--target-snr=-8": {-8, -8}, "--scheme=layered": {-6, 10},
		"--scheme=digital": {1, 10}, "--scheme=digital --target-snr=-1": {-1, -1}, "--air-version=1": {1, 10},
	} {
		if s := mustLoad(t, strings.Fields(arg)...); [2]float64{s.MinSNR, s.TargetSNR} != want {
			t.Errorf("%s: got %v and %v", arg, s.MinSNR, s.TargetSNR)
		}
	}
}

func TestChannelIsProfileThenOverrides(t *testing.T) {
	isolate(t)
	s := mustLoad(t, strings.Fields("--profile hackrf --seed 7 --snr 10dB --cfo -5k --bits 0 --echo 1us:-3 --echo 2us:-6")...)
	want, _ := channel.Profile("hackrf", 7, 2e6, 1e6)
	want.SNR, want.CarrierOffset, want.Bits = 10, -5000, 0
	want.Echoes = []channel.Echo{{Delay: time.Microsecond, Level: -3}, {Delay: 2 * time.Microsecond, Level: -6}}
	if got, err := s.Channel(2e6); err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v (%v), want %+v", got, err, want)
	}
	_, err := mustLoad(t, "--cfo", "3M").Channel(2e6)
	wantUsageError(t, err, "carrier offset")
}

func TestManualNamesEverySetting(t *testing.T) {
	page, err := os.ReadFile(testenv.Root("docs", "guide", "settings.md"))
	if err != nil {
		t.Fatal(err)
	}
	for _, row := range new(Settings).all() {
		want := "| `" + row.name + "` |"
		if row.fallback != "" {
			want += " `" + row.fallback + "`"
		}
		if !strings.Contains(string(page), want) {
			t.Errorf("docs/guide/settings.md has no row %q", want)
		}
	}
}

func FuzzFile(f *testing.F) {
	for _, text := range []string{"rate: &a 8M\ngap: [*a]\n---\nsize: x6", "listen = '[::1]:80'\n[a]", `{"echo": ["1us:-3"], "seed": 1e3}`} {
		f.Add([]byte(text))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		rows := new(Settings).all()
		for _, name := range []string{"a.yaml", "a.toml", "a.json"} {
			texts, err := parseFile(data, name, rows)
			if err != nil && texts != nil {
				t.Error("a refused file gave settings")
			}
			for _, row := range rows {
				if text, ok := texts[row.name]; ok {
					_ = row.set(text)
				}
			}
		}
	})
}

func TestGivenIsFalseForWhatIsNoSetting(t *testing.T) {
	if new(Settings).Given("rate") || mustLoad(t, "--rate", "2M").Given("rat") {
		t.Error("it is true")
	}
}
