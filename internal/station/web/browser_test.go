package web_test

import (
	"context"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/sirencast/sirencast/internal/dev/testenv"
	"github.com/sirencast/sirencast/internal/phy/dsp"
	"github.com/sirencast/sirencast/internal/station/web"
)

type browser struct {
	*testing.T
	ctx context.Context
}

func newBrowser(t *testing.T, url string) browser {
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
	b := browser{t, ctx}
	b.do(chromedp.EmulateViewport(1280, 720), chromedp.Navigate(url))
	return b
}

func (b browser) do(steps ...chromedp.Action[chromedp.Void]) {
	b.Helper()
	testenv.Check(b, chromedp.Do(b.ctx, steps...))
}

// await waits for an expression to be true. In it, $(selector) is an element.
func (b browser) await(expression string) {
	b.Helper()
	expression = strings.ReplaceAll(expression, "$(", "document.querySelector(")
	for deadline := time.Now().Add(90 * time.Second); time.Now().Before(deadline); time.Sleep(50 * time.Millisecond) {
		if holds, _ := chromedp.Run(b.ctx, chromedp.Evaluate[bool](expression)); holds {
			return
		}
	}
	text, err := chromedp.Run(b.ctx, chromedp.Evaluate[string]("document.body.innerText"))
	b.Fatalf("never true: %s\nthe page says: %s (%v)", expression, text, err)
}

func (b browser) checkPhoneAndOrigins() {
	b.Helper()
	b.do(chromedp.EmulateViewport(360, 740))
	b.await(`document.documentElement.scrollWidth <= 360`)
	b.await(`performance.getEntriesByType("resource").every((r) => r.name.startsWith(location.origin))`)
}

func TestLiveViewInABrowser(t *testing.T) {
	live, meter := newLive()
	b := newBrowser(t, serve(t, live))
	b.await(`$("#source").textContent.includes("test.cs8") && !$("#waiting").hidden`)

	overloaded := make([]complex64, 400_000)
	for i := range overloaded {
		overloaded[i] = dsp.Turn(0.1 * float64(i))
	}
	meter.Add(overloaded)
	still := receive(t, 0)
	live.Heard(still.Burst, "removed a signal")
	live.Still(1, still)
	b.await(`$("#picture").naturalWidth === 120 && $("#offset").textContent === "12.3 kHz"`)
	b.await(`Math.abs(parseFloat($("#snr").textContent) - 12) < 0.5 && $("#clipping").textContent.includes("% clipped")`)
	b.await(`$("#callsign").textContent === "<img src=x>" && $("#callsign").children.length === 0`)
	b.await(`$("#removed").textContent === "removed a signal" && !$("#others").hidden`)
	b.await(`$("#gallery a").download === "picture-1.png"`)
	b.await(`$("#waterfall").getContext("2d").getImageData(153, 0, 1, 1).data[0] > 200`) // the tone

	live.Group(receive(t, 4))
	b.await(`$("#picture").naturalWidth === 100 && $("#details").textContent.includes("video")`)
	b.do(chromedp.Focus("#gallery button"), chromedp.KeyEvent(kb.Enter))
	b.await(`$("#picture").naturalWidth === 120 && !$("#follow").hidden`)
	b.do(chromedp.KeyEvent(kb.Escape))
	b.await(`$("#picture").naturalWidth === 100`)
	b.checkPhoneAndOrigins()
}

func TestDemoInABrowser(t *testing.T) {
	b := newBrowser(t, serve(t, web.NewDemo(t.Context(), setup(), smallPhoto(t))))
	const (
		settled  = `document.querySelectorAll(".scheme[aria-busy=false]").length === 6`
		softcast = `parseFloat($(".scheme:nth-child(3) .psnr").textContent)`
		jpeg     = `parseFloat($(".scheme:nth-child(5) .psnr").textContent)`
	)
	b.await(settled + ` && ` + jpeg + ` > 24 && ` + softcast + ` > 36`)

	b.do(chromedp.Focus("#snr"), chromedp.KeyEvent(strings.Repeat(kb.ArrowLeft, 13)))
	b.await(settled + ` && $("#snr-value").textContent === "-3 dB" && ` + jpeg + ` < 20 && ` + softcast + ` > 23`)

	b.do(chromedp.SetUploadFiles("#file", []string{testenv.Root("go.mod")}))
	b.await(`$("#notice").textContent.includes("not a picture")`)
	b.do(chromedp.SetUploadFiles("#file", []string{testenv.Root("testdata", "chelsea.png")}))
	b.await(`$("#original").naturalWidth === 451 && $(".scheme img").naturalWidth === 451 && $("#notice").textContent === ""`)
	b.checkPhoneAndOrigins()
}
