// Package browser drives headless Chromium, for tests.
package browser

import (
	"context"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp"

	"github.com/sirencast/sirencast/internal/dev/testenv"
)

// Tab is one, in a browser of its own.
type Tab struct {
	*testing.T
	ctx context.Context
}

// Open shows a page until the test ends.
func Open(t *testing.T, url string) Tab {
	t.Helper()
	options := []chromedp.ExecAllocatorOption{
		chromedp.ExecPath(testenv.Program(t, "chromium")), chromedp.Headless, chromedp.DisableGPU, chromedp.NoFirstRun,
		chromedp.WSURLReadTimeout(2 * time.Minute), chromedp.Flag("no-sandbox", os.Geteuid() == 0),
	}
	for _, feature := range []string{"quic", "background-networking", "component-update", "sync", "dev-shm-usage"} {
		options = append(options, chromedp.Flag("disable-"+feature, true))
	}
	ctx, stopWaiting := context.WithTimeout(context.Background(), 4*time.Minute)
	t.Cleanup(stopWaiting)
	ctx, stopProcess := chromedp.NewExecAllocator(ctx, options...)
	t.Cleanup(stopProcess)
	ctx, closeTab := chromedp.NewContext(ctx)
	t.Cleanup(closeTab)
	b := Tab{t, ctx}
	b.Do(chromedp.EmulateViewport(1280, 720), chromedp.Navigate(url))
	return b
}

// Do runs steps that must succeed.
func (b Tab) Do(steps ...chromedp.Action[chromedp.Void]) {
	b.Helper()
	testenv.Check(b, chromedp.Do(b.ctx, steps...))
}

// Holds reports whether an expression comes true within a time. In it, $(selector) is an element.
func (b Tab) Holds(expression string, within time.Duration) bool {
	expression = strings.ReplaceAll(expression, "$(", "document.querySelector(")
	for deadline := time.Now().Add(within); time.Now().Before(deadline); time.Sleep(50 * time.Millisecond) {
		if holds, _ := chromedp.Run(b.ctx, chromedp.Evaluate[bool](expression)); holds {
			return true
		}
	}
	return false
}

// Await ends the test unless an expression comes true.
func (b Tab) Await(expression string) {
	b.Helper()
	if b.Holds(expression, 90*time.Second) {
		return
	}
	text, err := chromedp.Run(b.ctx, chromedp.Evaluate[string]("document.body.innerText"))
	b.Fatalf("never true: %s\nthe page says: %s (%v)", expression, text, err)
}

// CheckPhoneAndOrigins checks that the page fits a phone, and loads nothing from elsewhere.
func (b Tab) CheckPhoneAndOrigins() {
	b.Helper()
	b.Do(chromedp.EmulateViewport(360, 740))
	b.Await(`document.documentElement.scrollWidth <= 360`)
	b.Await(`performance.getEntriesByType("resource").every((r) => r.name.startsWith(location.origin))`)
}

// Close closes the browser.
func (b Tab) Close() { testenv.Check(b, chromedp.Cancel(b.ctx)) }
