package main

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"image"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/sirencast/sirencast/internal/dev/testenv"
	"github.com/sirencast/sirencast/internal/media/picture"
	"github.com/sirencast/sirencast/internal/media/quality"
)

// The tests run their own binary as the command, so that exit statuses, signals
// and pipes are the real ones.
const asCommand = "RUN_AS_SIRENCAST"

func TestMain(m *testing.M) {
	if os.Getenv(asCommand) != "" {
		main()
	}
	os.Exit(m.Run())
}

// shell runs commands in a folder of its own, which holds cat.png (451×300) and
// small.png (96×64), with none of the user's settings.
type shell struct {
	*testing.T
	dir string
	env []string
}

func newShell(t *testing.T) *shell {
	t.Helper()
	s := &shell{T: t, dir: t.TempDir()}
	home := t.TempDir()
	s.env = slices.DeleteFunc(os.Environ(), func(v string) bool {
		return strings.HasPrefix(v, "SIRENCAST_") && !strings.HasPrefix(v, "SIRENCAST_SIMD=")
	})
	s.env = append(s.env, asCommand+"=1", "HOME="+home, "XDG_CONFIG_HOME="+home, "AppData="+home)
	s.env = append(s.env, "LIBSOAPYSDR="+filepath.Join(home, "none"), "PULSE_SERVER=unix:"+filepath.Join(home, "none")) // unless a test brings its own
	cat := testenv.Photo(t)
	s.check(picture.Save(s.path("cat.png"), cat))
	s.check(picture.Save(s.path("small.png"), picture.Resize(cat, image.Pt(96, 64))))
	return s
}

func (s *shell) check(err error) {
	s.Helper()
	if err != nil {
		s.Fatal(err)
	}
}

func (s *shell) path(name string) string { return filepath.Join(s.dir, name) }

func (s *shell) read(name string) []byte {
	s.Helper()
	data, err := os.ReadFile(s.path(name))
	s.check(err)
	return data
}

func (s *shell) write(name string, data ...[]byte) {
	s.Helper()
	s.check(os.WriteFile(s.path(name), slices.Concat(data...), 0o666))
}

// files lists a folder, hidden files included.
func (s *shell) files(folder string) []string {
	s.Helper()
	entries, err := os.ReadDir(s.path(folder))
	s.check(err)
	var names []string
	for _, e := range entries {
		names = append(names, e.Name())
	}
	return names
}

// command prepares sirencast with the words of line, and then args as they are.
func (s *shell) command(line string, args ...string) *exec.Cmd {
	s.Helper()
	self, err := os.Executable()
	s.check(err)
	ctx, cancel := context.WithTimeout(s.Context(), 5*time.Minute)
	s.Cleanup(cancel)
	cmd := exec.CommandContext(ctx, self, append(strings.Fields(line), args...)...)
	cmd.Dir, cmd.Env = s.dir, s.env
	return cmd
}

// ran is a command that has ended.
type ran struct {
	*testing.T
	status         int
	stdout, stderr string
}

// feed runs a command with the given standard input, whatever its status.
func (s *shell) feed(stdin []byte, line string, args ...string) ran {
	s.Helper()
	var stdout, stderr strings.Builder
	cmd := s.command(line, args...)
	cmd.Stdin, cmd.Stdout, cmd.Stderr = bytes.NewReader(stdin), &stdout, &stderr
	if err := cmd.Run(); err != nil && !errors.As(err, new(*exec.ExitError)) {
		s.Fatal(err)
	}
	return ran{s.T, cmd.ProcessState.ExitCode(), stdout.String(), stderr.String()}
}

// run runs a command that must succeed.
func (s *shell) run(line string, args ...string) ran {
	s.Helper()
	return s.feed(nil, line, args...).want(exitDone, "")
}

// want checks the exit status, and that the messages say something.
func (r ran) want(status int, message string) ran {
	r.Helper()
	if r.status != status || !strings.Contains(r.stderr, message) {
		r.Fatalf("got status %d and %q, want %d and %q", r.status, r.stderr, status, message)
	}
	return r
}

// fields are those of every command's JSON.
type fields struct {
	File, Scheme, Callsign string
	Width, Height, Repeats int
	Symbols, Steps, Batch  int
	Frame                  int
	Complete               bool
	Heard, SSIM, Seconds   float64
	Overhead               int     `json:"overhead_symbols"`
	Airtime                float64 `json:"airtime_s"`
	SNR                    float64 `json:"snr_db"`
	Offset                 float64 `json:"cfo_hz"`
	PSNR                   float64 `json:"psnr_db"`
	WPSNR                  float64 `json:"wpsnr_db"`
}

// results parses standard output, which must be n lines of JSON.
func (r ran) results(n int) []fields {
	r.Helper()
	var all []fields
	for line := range strings.Lines(r.stdout) {
		var f fields
		if err := json.Unmarshal([]byte(line), &f); err != nil {
			r.Fatalf("%q: %v", line, err)
		}
		all = append(all, f)
	}
	if len(all) != n {
		r.Fatalf("got %d results, want %d: %s%s", len(all), n, r.stdout, r.stderr)
	}
	return all
}

func (r ran) result() fields {
	r.Helper()
	return r.results(1)[0]
}

func (s *shell) psnr(a, b string) float64 {
	s.Helper()
	return quality.PSNR(testenv.PNG(s, s.path(a)), testenv.PNG(s, s.path(b)))
}

// atLeast fails the test if got is under least, or is not a number.
func (s *shell) atLeast(what string, got, least float64) {
	s.Helper()
	if !(got >= least) {
		s.Errorf("%s is %.3f, want at least %.3f", what, got, least)
	}
}

func (s *shell) near(what string, got, want, tolerance float64) {
	s.Helper()
	if !(got >= want-tolerance && got <= want+tolerance) {
		s.Errorf("%s is %.4f, want %.4f ± %g", what, got, want, tolerance)
	}
}
