package web_test

import (
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/sirencast/sirencast/internal/dev/browser"
	"github.com/sirencast/sirencast/internal/dev/testenv"
	"github.com/sirencast/sirencast/internal/media/opus"
	"github.com/sirencast/sirencast/internal/phy/dsp"
	"github.com/sirencast/sirencast/internal/station/web"
)

func TestLiveViewInABrowser(t *testing.T) {
	live, meter := newLive()
	b := browser.Open(t, serve(t, live))
	b.Await(`$("#source").textContent.includes("test.cs8") && !$("#waiting").hidden`)

	overloaded := make([]complex64, 400_000)
	for i := range overloaded {
		overloaded[i] = dsp.Turn(0.1 * float64(i))
	}
	meter.Add(overloaded)
	still := receive(t, 0)
	live.Heard(still.Burst, "removed a signal")
	live.Still(1, still)
	b.Await(`$("#picture").naturalWidth === 120 && $("#offset").textContent === "12.3 kHz"`)
	b.Await(`Math.abs(parseFloat($("#snr").textContent) - 12) < 0.5 && $("#clipping").textContent.includes("% clipped")`)
	b.Await(`$("#callsign").textContent === "<img src=x>" && $("#callsign").children.length === 0`)
	b.Await(`$("#removed").textContent === "removed a signal" && !$("#others").hidden`)
	b.Await(`$("#gallery a").download === "picture-1.png"`)
	b.Await(`$("#waterfall").getContext("2d").getImageData(153, 0, 1, 1).data[0] > 200`) // the tone

	live.Group(receive(t, 4))
	b.Await(`$("#picture").naturalWidth === 100 && $("#details").textContent.includes("video")`)
	hearSound(b, live)
	b.Do(chromedp.Focus("#gallery button"), chromedp.KeyEvent(kb.Enter))
	b.Await(`$("#picture").naturalWidth === 120 && !$("#follow").hidden`)
	b.Do(chromedp.KeyEvent(kb.Escape))
	b.Await(`$("#picture").naturalWidth === 100`)
	b.CheckPhoneAndOrigins()
}

// hearSound checks that the page plays each group's sound whole, and with none of the one before.
func hearSound(b browser.Tab, live *web.Live) {
	testenv.Program(b, "ffmpeg")
	tone, err := opus.Start(b.Context(), []string{"-f", "lavfi", "-i", "sine=d=60"}, 60, false)
	testenv.Check(b, err)
	defer tone.Stop()
	b.Await(`!!(AudioBufferSourceNode.prototype.start = function (when, from) { window.played = this.buffer.getChannelData(0).slice(Math.round(from * 48000)); })`)
	group := receive(b.T, 4)
	for i := 1; i < 300; i++ {
		group.Sound = tone.Until(time.Duration(i) * 160 * time.Millisecond)
		if live.Group(group); i == 1 {
			b.Do(chromedp.Click("#sound"))
		}
		if b.Holds(`played.length === 7680 && Math.abs(Math.max(...played.slice(0, 200)) - 0.125) < 0.02`, 160*time.Millisecond) {
			return
		}
	}
	b.Error("the tone was not played")
}

func TestDemoInABrowser(t *testing.T) {
	b := browser.Open(t, serve(t, web.NewDemo(t.Context(), setup(), smallPhoto(t))))
	const (
		settled  = `document.querySelectorAll(".scheme[aria-busy=false]").length === 6`
		softcast = `parseFloat($(".scheme:nth-child(3) .psnr").textContent)`
		jpeg     = `parseFloat($(".scheme:nth-child(5) .psnr").textContent)`
	)
	b.Await(settled + ` && ` + jpeg + ` > 24 && ` + softcast + ` > 36`)

	b.Do(chromedp.Focus("#snr"), chromedp.KeyEvent(strings.Repeat(kb.ArrowLeft, 13)))
	b.Await(settled + ` && $("#snr-value").textContent === "-3 dB" && ` + jpeg + ` < 20 && ` + softcast + ` > 23`)

	b.Do(chromedp.SetUploadFiles("#file", []string{testenv.Root("go.mod")}))
	b.Await(`$("#notice").textContent.includes("not a picture")`)
	b.Do(chromedp.SetUploadFiles("#file", []string{testenv.Root("testdata", "chelsea.png")}))
	b.Await(`$("#original").naturalWidth === 451 && $(".scheme img").naturalWidth === 451 && $("#notice").textContent === ""`)
	b.CheckPhoneAndOrigins()
}
