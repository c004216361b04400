package main

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"io"
	"net/http"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/sirencast/sirencast/internal/dev/browser"
	"github.com/sirencast/sirencast/internal/dev/simboard"
	"github.com/sirencast/sirencast/internal/dev/testenv"
)

// runningStation is one whose page is being served.
type runningStation struct {
	*shell
	cmd         *exec.Cmd
	url, secret string
}

func (s *shell) station(flags string) *runningStation {
	s.Helper()
	st := &runningStation{shell: s, cmd: s.command("station --listen 0 " + flags)}
	stderr, err := st.cmd.StderrPipe()
	s.check(cmp.Or(err, st.cmd.Start()))
	s.Cleanup(func() { _ = st.cmd.Wait() }) // the test's end kills it
	said := ""
	for lines := bufio.NewScanner(stderr); lines.Scan(); said += lines.Text() {
		if m := regexp.MustCompile(`(http://\S+)/#(\w+)`).FindStringSubmatch(lines.Text()); m != nil {
			st.url, st.secret = m[1], m[2]
			go io.Copy(io.Discard, stderr) //nolint:errcheck // it ends with the station
			return st
		}
	}
	s.Fatalf("the station gave no address: %s", said)
	return nil
}

func (st *runningStation) open() browser.Tab {
	tab := browser.Open(st.T, st.url+"/#"+st.secret)
	tab.Await(`!$("#compose").hidden && location.hash === ""`)
	return tab
}

// ask makes a request with headers, given as names and values in turn.
func (st *runningStation) ask(ctx context.Context, line string, body []byte, headers ...string) (status int, reply string) {
	method, path, _ := strings.Cut(line, " ")
	request, err := http.NewRequestWithContext(ctx, method, st.url+path, bytes.NewReader(body))
	st.check(err)
	for pair := range slices.Chunk(headers, 2) {
		if request.Header.Set(pair[0], pair[1]); pair[0] == "Host" {
			request.Host = pair[1]
		}
	}
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return 0, err.Error()
	}
	defer response.Body.Close()
	text, _ := io.ReadAll(response.Body)
	return response.StatusCode, string(text)
}

type stationReply struct {
	ID, Ticket    string
	Sending, Busy bool
}

func (st *runningStation) operate(line string, body []byte) (r stationReply) {
	st.Helper()
	status, text := st.ask(st.Context(), line, body, "Sirencast-Secret", st.secret)
	if status != http.StatusOK || json.Unmarshal([]byte(text), &r) != nil {
		st.Fatalf("%s: %d %s", line, status, text)
	}
	return r
}

const readyToSend = `!$("#send").disabled && document.querySelectorAll("#previews [aria-busy=false] img[src]").length === 3`

// sendUntil sends again if the other station, whose browser takes its processor, has lost the samples.
func sendUntil(from, to browser.Tab, heard string) {
	from.Helper()
	for range 4 {
		from.Await(readyToSend)
		if from.Do(chromedp.Click("#send")); to.Holds(heard, 15*time.Second) {
			return
		}
	}
	to.Await(heard)
}

func TestTwoStationsExchangePicturesInABrowser(t *testing.T) {
	s, sim := withBoards(t, simboard.Options{SNR: 15, PPM: [2]float64{5, -5}})
	const tuning = " --freq 434M --freq-range 430M:440M --max-tx-gain 6 --rate 2M --symbols 30k"
	first, second := s.station("--radio hackrf:925f -o a --callsign <i>A1"+tuning), s.station("--radio hackrf:7a1f -o b --callsign B2"+tuning)
	a, b := first.open(), second.open()

	a.Do(chromedp.SetUploadFiles("#file", []string{s.path("cat.png")}), chromedp.SendKeys("#caption", "<img src=x> 73"))
	a.Do(chromedp.SendKeys("#shape", "S"), chromedp.Focus("#canvas"), chromedp.KeyEvent(kb.ArrowLeft))
	a.Await(readyToSend + ` && $("#previews img").naturalWidth === 300`)
	sendUntil(a, b, `$("#picture").naturalWidth === 300 && $("#callsign").textContent === "<i>A1" && !$("main i")`)
	b.Await(`$("#pictures strong").textContent === "<i>A1" && /^434 MHz · 1[45]\.\d dB$/.test($("#pictures .how").textContent)`)
	sim.Boards[0].Await("the first station to listen again", listening)

	b.Do(chromedp.SetUploadFiles("#file", []string{s.path("cat.png")}), chromedp.Click("#reply"))
	b.Await(readyToSend + ` && /^<i>A1: your SNR 1[45] dB$/.test($("#caption").value) && $("#send").textContent === "Send"`)
	sendUntil(b, a, `$("#picture").naturalWidth === 451 && $("#callsign").textContent === "B2" && $("#pictures img").naturalWidth > 0`)
	a.CheckPhoneAndOrigins()

	b.Await(`!$("#frequency").disabled && !$("#frequency").select()`)
	b.Do(chromedp.SendKeys("#frequency", "435"+kb.Enter))
	sim.Boards[1].Await("the new frequency", func(s simboard.State) bool { return listening(s) && s.Frequency == 434e6 })

	s.check(second.cmd.Process.Signal(syscall.SIGINT))
	s.check(second.cmd.Wait())
	s.wantOff(sim.Boards[1])
	again := s.station("--radio sim -o b")
	if _, listed := again.ask(t.Context(), "GET /api/gallery", nil, "Sirencast-Secret", again.secret); !strings.Contains(listed, `A1","freq_hz":434000000`) {
		t.Errorf("after a restart the gallery is %s", listed)
	}
}

func TestAKeyOrAClosedBrowserStopsAVoiceStation(t *testing.T) {
	s := newShack(t)
	tab := s.station("--radio audio:air --airtime 16s --ptt rigctld:" + s.rig).open()
	unkeyed := func() bool { return !s.keyed() }
	tab.Do(chromedp.SetUploadFiles("#file", []string{s.path("small.png")}))
	for _, stop := range []func(){func() { tab.Do(chromedp.KeyEvent(kb.Escape)) }, tab.Close} {
		tab.Await(readyToSend + ` && !!($("#repeats").value = 4)`) // which is over Await's minute
		// The station refuses a click if the channel has become busy since the page last heard.
		testenv.Await(t, "keying", func() bool { tab.Await(`!$("#send").click()`); return s.keyed() })
		tab.Await(`$("#mode").textContent === "On the air" && $("#progress").value > 0`)
		stop()
		testenv.Await(t, "unkeying", unkeyed)
		s.awaitRecording(1)
	}
}

func TestOnlyTheSecretChangesAStation(t *testing.T) {
	t.Parallel()
	s := newShell(t)
	s.write("outside.png", s.read("small.png"))
	const flags = "--radio sim --snr 15 --airtime 50ms --freq 434M --freq-range 430M:440M --max-tx-gain 9"
	for viewers, looking := range map[string]int{"": http.StatusForbidden, "--viewers": http.StatusOK} {
		st := s.station(flags + " " + viewers)
		want := func(want int, line string, headers ...string) {
			t.Helper()
			if status, reply := st.ask(t.Context(), line, nil, headers...); status != want || strings.Contains(reply, st.secret) {
				t.Errorf("%s %q%s: %d %s", line, headers, viewers, status, reply)
			}
		}
		const header = "Sirencast-Secret"
		ticket, draft := st.operate("GET /api/station", nil).Ticket, st.operate("POST /api/draft?airtime_s=0.05&callsign=N0CALL", s.read("small.png")).ID
		send := "POST /api/send?repeats=1&draft=" + draft
		for _, line := range []string{send, "POST /api/stop?", "POST /api/draft?", "POST /api/tune?freq_hz=435e6&gain_db=1"} {
			want(http.StatusForbidden, line)
			want(http.StatusForbidden, line+"&ticket="+ticket, header, ticket)
			want(http.StatusForbidden, line, header, st.secret, "Origin", "http://other.example")
			want(http.StatusForbidden, line, header, st.secret, "Host", "other.example")
		}
		want(http.StatusForbidden, "GET /draft/"+draft+"/0")
		for _, query := range []string{"freq_hz=441e6&gain_db=0", "freq_hz=434e6&gain_db=10", "freq_hz=NaN&gain_db=0", "freq_hz=434e6&gain_db=NaN", ""} {
			want(http.StatusBadRequest, "POST /api/tune?"+query, header, st.secret)
		}
		want(http.StatusBadRequest, "POST /api/send?repeats=99&draft="+draft, header, st.secret)

		st.operate(send, nil)
		testenv.Await(t, "the station to hear itself", func() bool { return st.operate("GET /api/station", nil).Busy })
		want(http.StatusConflict, send, header, st.secret)
		testenv.Await(t, "the picture", func() bool { _, err := os.Stat(s.path("gallery/picture-0001.png")); return err == nil })
		for _, path := range []string{"/api/station", "/api/live", "/api/gallery", "/gallery/picture-0001.png"} {
			want(looking, "GET "+path)
			want(http.StatusOK, "GET "+path+"?ticket="+ticket)
		}
		want(http.StatusBadRequest, "POST /api/draft?airtime_s=100", header, st.secret)
		want(http.StatusNotFound, "GET /gallery/..%2Foutside.png", header, st.secret)
	}
	s.atLeast("the PSNR", s.psnr("small.png", "gallery/picture-0001.png"), 38)
	s.feed(nil, "station --radio sim --freq 450M --freq-range 430M:440M").want(exitUsage, "within --freq-range")
	s.feed(nil, "rx --radio sim").want(exitUsage, "is for `sirencast station`")
}

func TestAStationOutlivesItsRadio(t *testing.T) {
	s, sim := withBoards(t, simboard.Options{SNR: 20})
	st := s.station("-o got" + onSecond)
	sim.Boards[1].Await("the station", listening)
	sim.Boards[1].Set(simboard.Unplugged)
	testenv.Await(t, "a notice", func() bool {
		_, state := st.ask(t.Context(), "GET /api/live", nil, "Sirencast-Secret", st.secret)
		return strings.Contains(state, "Trying again")
	})
	sim.Boards[1].Set(simboard.Healthy)
	sim.Boards[1].Await("the station again", listening)
	s.run("tx small.png" + quick + onFirst)
	testenv.Await(t, "the picture", func() bool { return slices.Contains(s.files("got"), "picture-0001.png") })
}
