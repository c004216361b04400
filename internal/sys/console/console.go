// Package console writes what a command has to say: results on standard output,
// and messages, progress and a status line on standard error.
package console

import (
	"encoding/json"
	"fmt"
	"io"
	"os"
	"strings"
	"sync"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"

	"github.com/sirencast/sirencast/internal/sys/textenc"
)

// Console is safe for concurrent use. Whatever it prints is made harmless to a
// terminal first.
type Console struct {
	// JSON makes Report print objects instead of sentences.
	JSON bool

	mu       sync.Mutex
	out, err io.Writer
	terminal int  // standard error's descriptor; −1 if it is no terminal
	dirty    bool // a status line or a bar is showing
}

// New returns a console on the given standard output and error.
func New(out, err io.Writer) *Console {
	c := &Console{out: out, err: err, terminal: -1}
	if f, ok := err.(*os.File); ok && term.IsTerminal(int(f.Fd())) && os.Getenv("TERM") != "dumb" {
		c.terminal = int(f.Fd())
	}
	return c
}

// YieldOutput moves results to standard error, because samples or pictures are
// going to standard output.
func (c *Console) YieldOutput() { c.out = c.err }

// Report prints one result: its fields as a JSON object, or else its String.
func (c *Console) Report(result fmt.Stringer) error {
	if !c.JSON {
		return c.Print(result.String())
	}
	object, err := json.Marshal(result)
	if err != nil {
		return err
	}
	return c.write(c.out, string(object))
}

// Print prints lines of a result.
func (c *Console) Print(lines ...string) error {
	for _, line := range lines {
		if err := c.write(c.out, textenc.Terminal(line)); err != nil {
			return err
		}
	}
	return nil
}

// Say prints a message for a person.
func (c *Console) Say(message string) {
	_ = c.write(c.err, "sirencast: "+textenc.Terminal(message)) // there is nowhere left to complain
}

// Fail prints an error, one line for each that errors.Join has joined.
func (c *Console) Fail(err error) {
	for line := range strings.Lines(err.Error()) {
		c.Say(strings.TrimSuffix(line, "\n"))
	}
}

func (c *Console) write(w io.Writer, line string) error {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.erase()
	if _, err := io.WriteString(w, line+"\n"); err != nil {
		return fmt.Errorf("cannot print the result: %w", err)
	}
	return nil
}

func (c *Console) erase() {
	if c.dirty {
		fmt.Fprint(c.err, "\r\x1b[K")
		c.dirty = false
	}
}

// Status replaces the status line; the empty text removes it. Only a terminal
// has one.
func (c *Console) Status(text string) {
	if c.terminal < 0 {
		return
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	c.erase()
	line := []rune(textenc.Terminal(text))
	if width, _, err := term.GetSize(c.terminal); err == nil && width > 1 && len(line) >= width {
		line = line[:width-1]
	}
	fmt.Fprint(c.err, string(line))
	c.dirty = text != ""
}

// Progress returns a function that draws a bar on a terminal. The bar goes when
// it is full, or when anything else is printed.
func (c *Console) Progress(what string) func(done, total int) {
	if c.terminal < 0 {
		return func(int, int) {}
	}
	var bar *progressbar.ProgressBar
	return func(done, total int) {
		c.mu.Lock()
		defer c.mu.Unlock()
		if done >= total {
			c.erase()
			bar = nil
			return
		}
		if bar == nil || bar.GetMax() != total {
			bar = progressbar.NewOptions(total,
				progressbar.OptionSetWriter(c.err), progressbar.OptionSetDescription(textenc.Terminal(what)),
				progressbar.OptionSetWidth(24), progressbar.OptionThrottle(100*time.Millisecond), progressbar.OptionUseANSICodes(true))
		}
		_ = bar.Set(done) // it fails only past the total
		c.dirty = true
	}
}
