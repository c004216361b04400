package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"image"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/sirencast/sirencast/internal/dev/testenv"
	"github.com/sirencast/sirencast/internal/media/picture"
	"github.com/sirencast/sirencast/internal/station"
)

// quick keeps a transmission short.
const quick = " --scheme softcast --symbols 8k "

func TestPictureThroughFiles(t *testing.T) {
	t.Parallel()
	s := newShell(t)
	tx := s.run("tx cat.png --scheme siren --steps 300 --symbols 60k --callsign N0CALL -o air.cs8 --json").result()
	s.run("channel air.cs8 --snr 10 --cfo 20k -o heard.cs8")
	rx := s.run("rx heard.cs8 -o out.png --json").result()
	compared := s.run("compare cat.png out.png --json").result()

	if tx.Scheme != "siren" || tx.Symbols > 60_000 || tx.Symbols < 59_000 {
		t.Errorf("tx: %+v", tx)
	}
	s.near("the air time", tx.Airtime, float64(len(s.read("air.cs8")))/2/8e6, 1e-5)
	s.near("symbols and overhead", float64(tx.Symbols+tx.Overhead), tx.Airtime*1e6, 0.5)
	if rx.File != "out.png" || rx.Scheme != "siren" || rx.Width != 451 || rx.Height != 300 || !rx.Complete || rx.Callsign != "N0CALL" {
		t.Errorf("rx: %+v", rx)
	}
	s.near("the SNR", rx.SNR, 10, 0.3)
	s.near("the offset", rx.Offset, 20e3, 10)
	s.near("the PSNR", compared.PSNR, s.psnr("cat.png", "out.png"), 1e-9)
	s.atLeast("the PSNR", compared.PSNR, 35)

	looped := s.run("loopback cat.png --scheme siren --steps 300 --symbols 60k --snr 10 --json").result()
	s.near("loopback's PSNR", looped.PSNR, compared.PSNR, 0.15)
}

func TestJSONFields(t *testing.T) {
	t.Parallel()
	s := newShell(t)
	const (
		tx = "airtime_s overhead_symbols scheme symbols "
		rx = "callsign cfo_hz complete file heard height repeats scheme snr_db width "
	)
	for _, c := range [][2]string{
		{"tx small.png -o air.cs8" + quick, tx},
		{"rx air.cs8 -o out.png", rx},
		{"loopback small.png --snr 5" + quick, tx + rx + "psnr_db ssim"},
		{"compare small.png small.png", "psnr_db ssim wpsnr_db"},
		{"train siren small.png --steps 20 --batch 256 -o m.safetensors", "batch psnr_db seconds steps"},
	} {
		var object map[string]json.RawMessage
		s.check(json.Unmarshal([]byte(s.run(c[0]+" --json").stdout), &object))
		want := slices.Compact(slices.Sorted(strings.FieldsSeq(c[1])))
		if got := slices.Sorted(maps.Keys(object)); !slices.Equal(got, want) {
			t.Errorf("%s: got %v, want %v", c[0], got, want)
		}
	}
}

func TestPipesAndFormats(t *testing.T) {
	t.Parallel()
	s := newShell(t)
	air := s.feed(s.read("small.png"), "tx - -o - --json"+quick).want(exitDone, `"airtime_s"`).stdout
	heard := s.feed([]byte(air), "channel - --snr 20 -o -").want(exitDone, "").stdout
	s.write("out.png", []byte(s.feed([]byte(heard), "rx - -o -").want(exitDone, "SNR").stdout))
	want := s.psnr("small.png", "out.png")
	s.atLeast("the PSNR", want, 40)

	for _, name := range []string{"a.cu8", "a.cs16", "a.cf32", "a.wav", "a.sigmf", "a.sigmf-meta"} {
		s.run("tx small.png --rate 2.4M -o " + name + quick)
		rate := " --rate 2.4M"
		if !strings.HasPrefix(name, "a.c") {
			rate = "" // the file says
		}
		s.run("channel " + name + " --snr 20 -o heard-" + name + rate)
		s.run("rx heard-" + name + " -o out.png" + rate)
		s.near("the PSNR through "+name, s.psnr("small.png", "out.png"), want, 0.5)
	}
	if !bytes.Contains(s.read("a.sigmf-meta"), []byte("sirencast softcast")) {
		t.Error("the burst is not annotated")
	}

	// As rtl_sdr delivers it: --format is for the pipe, not for the named file.
	s.run("tx small.png --rate 2.4M --offset -500k -o a.cs8" + quick)
	dongle := s.run("channel a.cs8 --rate 2.4M --snr 20 --profile hackrf --format cu8 -o -").stdout
	s.feed([]byte(dongle), "rx - --format cu8 --rate 2.4M --offset -500k -o out.png").want(exitDone, "")
	s.near("the PSNR from a dongle", s.psnr("small.png", "out.png"), want, 1)

	s.write("mystery.iq", []byte(heard))
	s.run("rx mystery.iq -o out.png").want(exitDone, "cs8")
	s.write("wrong.cu8", []byte(heard))
	s.run("rx wrong.cu8 -o out.png").want(exitDone, "try --format cs8")
	s.feed([]byte(air), "channel - --swap-iq -o swapped.cs8").want(exitDone, "")
	s.run("rx swapped.cs8 -o out.png").want(exitDone, "swapped")
}

func TestCarousel(t *testing.T) {
	t.Parallel()
	s := newShell(t)
	s.run("tx small.png cat.png --repeat 4 -o air.cs8 --json" + quick).results(2)
	s.run("channel air.cs8 --snr 4 --profile hackrf -o heard.cs8")
	var once float64 // a mean, since so few symbols give ±0.2 dB from seed to seed
	for _, seed := range []string{"1", "2", "3", "4"} {
		once += s.run("loopback small.png --snr 10 --json"+quick, "--seed", seed).result().PSNR / 4
	}

	got := s.run("rx heard.cs8 -o all/ --json").results(2)
	if got[0].Repeats != 4 || got[1].Width != 451 {
		t.Errorf("got %+v", got)
	}
	s.near("four repeats at 4 dB", s.psnr("small.png", got[0].File), once, 0.5)
	s.near("their SNR", got[0].SNR, 10, 0.6)

	// A listener who joins in mid-burst, and stops at the first whole picture.
	heard := s.read("heard.cs8")
	late := s.feed(heard[len(heard)/16&^1:], "rx - -o all/ --count 1 --json").want(exitDone, "").results(2)
	if late[0].Heard > 0.9 || late[1].Heard != 1 {
		t.Errorf("got %+v", late)
	}
	if got, want := s.files("all"), []string{"picture-0001.png", "picture-0002.png", "picture-0003.png", "picture-0004.png"}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}

	s.write("out-2.png", []byte("mine"))
	if got := s.run("rx heard.cs8 -o out.png --duration 45ms --json").results(2); got[0].File != "out.png" || got[1].File != "out-3.png" || got[0].Repeats != 1 {
		t.Errorf("got %+v", got)
	}
	if string(s.read("out-2.png")) != "mine" {
		t.Error("a picture replaced a file that was not named")
	}
}

func TestStationsAddUp(t *testing.T) {
	t.Parallel()
	s := newShell(t)
	s.run("tx small.png -o air.cs8" + quick)
	s.run("channel air.cs8 --snr 7 --seed 1 --profile hackrf -o a.cs8")
	s.run("channel air.cs8 --snr 7 --seed 2 --profile hackrf --lead 3ms -o b.sigmf")
	s.near("the SNR of two stations", s.run("rx a.cs8 b.sigmf --json").result().SNR, 10, 0.4)
	s.near("the SNR of one station twice", s.run("rx a.cs8 a.cs8 --json").result().SNR, 7, 0.4)
}

func TestAnySize(t *testing.T) {
	t.Parallel()
	s := newShell(t)
	for _, size := range []image.Point{{1, 1}, {1, 53}, {101, 2}, {61, 47}} {
		name := fmt.Sprintf("写真 %v.PNG", size)
		s.check(picture.Save(s.path(name), testenv.Crop(testenv.Photo(t), image.Rectangle{Max: size}.Add(image.Pt(150, 100)))))
		for _, scheme := range stillSchemes {
			got := s.run("loopback --steps 200 --symbols 30k --snr 15 --rate 2M --json --scheme "+scheme, name).result()
			if got.Width != size.X || got.Height != size.Y || !got.Complete || got.Symbols > 30_000 || got.PSNR < 22 {
				t.Errorf("%s, %v: %+v", scheme, size, got)
			}
		}
	}
}

var stillSchemes = []string{"layered", "siren", "softcast", "digital", "jpeg", "coin"}

func TestErrors(t *testing.T) {
	t.Parallel()
	s := newShell(t)
	s.run("tx small.png -o air.cs8 --scheme softcast --symbols 40k")
	air := s.read("air.cs8")
	s.write("empty.cs8")
	s.write("stub.cs8", air[:80_000])
	s.write("text.cs8", bytes.Repeat([]byte("These are not samples.\n"), 500))
	s.write("damaged.png", s.read("cat.png")[:5000])
	s.feed(make([]byte, 1<<20), "channel - --snr 0 --dc 0.05 -o noise.cs8").want(exitDone, "")
	s.run("channel air.cs8 --snr -15 --gain -45 -o faint.cs8")
	before := s.files(".")

	for _, c := range []struct {
		line    string
		status  int
		message string
	}{
		{"tx missing.png -o x.cs8", exitFailed, "missing.png"},
		{"tx damaged.png -o x.cs8", exitFailed, "damaged"},
		{"tx small.png damaged.png -o x.cs8" + quick, exitFailed, "damaged"},
		{"tx small.png -o nowhere/x.cs8", exitFailed, "nowhere"},
		{"tx small.png -o x.cs8 --symbols 10", exitFailed, "budget is too small"},
		{"tx small.png -o x.cs8 --scheme siren --layers 10 --symbols 20k", exitFailed, "budget is too small"},
		{"tx small.png", exitUsage, "-o FILE"},
		{"tx small.png -o x.cs8 --scheme sirne", exitUsage, "siren"},
		{"tx small.png -o x.cs8 --rate 1.05M", exitUsage, "1.1 MHz or more"},
		{"tx small.png -o x.cs8 --repeat 0", exitUsage, "--duration"},
		{"tx small.png -o x.cs8 --radio hackrf", exitUsage, "not both"},
		{"tx small.png --radio hackrf", exitUsage, "--freq"},
		{"tx --frobnicate", exitUsage, "unknown flag"},
		{"transmit", exitUsage, "unknown command"},
		{"train", exitUsage, "which scheme"},
		{"rx", exitUsage, "FILE"},
		{"rx air.cs8 -o x.doc", exitUsage, ".png"},
		{"rx missing.cs8 -o x.png", exitFailed, "missing.cs8"},
		{"rx text.cs8 -o x.png", exitFailed, "text"},
		{"rx empty.cs8 -o x.png", exitNotFound, "empty"},
		{"rx stub.cs8 -o x.png", exitNotFound, "truncated"},
		{"rx noise.cs8 -o x.png", exitNotFound, "--rate"},
		{"rx faint.cs8 -o x.png", exitNotFound, "level is very low"},
		{"rx air.cs8 --format cf32 -o x.png", exitNotFound, "--format cs8"},
		{"channel empty.cs8 --snr 5 -o x.cs8", exitFailed, "empty"},
		{"loopback small.png --snr -20 -o x.png" + quick, exitNotFound, "no picture"},
		{"compare small.png cat.png", exitFailed, "96×64"},
		{"compare small.png", exitUsage, "compare A B"},
	} {
		if r := s.feed(nil, c.line); r.status != c.status || !strings.Contains(r.stderr, c.message) {
			t.Errorf("%s: got status %d and %q, want %d and %q", c.line, r.status, r.stderr, c.status, c.message)
		}
	}
	if after := s.files("."); !slices.Equal(after, before) {
		t.Errorf("failures left files behind: %v, from %v", after, before)
	}
}

func TestDamageIsReportedAndWhatRemainsIsWritten(t *testing.T) {
	t.Parallel()
	s := newShell(t)
	s.run("tx small.png -o air.cs8 --scheme jpeg --symbols 40k")
	s.run("channel air.cs8 --snr -2 -o heard.cs8")
	if got := s.run("rx heard.cs8 -o weak.png --json").result(); got.Complete || testenv.PNG(t, s.path("weak.png")).Rect.Dx() != 96 {
		t.Errorf("got %+v", got)
	}

	s.run("tx small.png -o air.cs8 --scheme softcast --symbols 40k")
	air := s.read("air.cs8")
	if got := s.feed(air[:len(air)*3/4], "rx - -o cut.png --json").want(exitFailed, "truncated").result(); got.Complete {
		t.Errorf("got %+v", got)
	}
	s.atLeast("the PSNR of three quarters of a burst", s.psnr("small.png", "cut.png"), 30)
}

func TestSettingsComeFromFlagThenEnvironmentThenFile(t *testing.T) {
	t.Parallel()
	s := newShell(t)
	s.write("station.yaml", []byte("scheme: softcast\nsymbols: 5k\ncallsign: FILE\nsnr: 3\n"))
	s.env = append(s.env, "SIRENCAST_CALLSIGN=ENV", "SIRENCAST_SNR=6")
	got := s.run("loopback small.png --config station.yaml --snr 12 --json").result()
	if got.Symbols != 5000 || got.Callsign != "ENV" || got.SNR < 11 {
		t.Errorf("got %+v", got)
	}
	if listing := strings.Join(strings.Fields(s.run("settings --config station.yaml").stdout), " "); !strings.Contains(listing, "symbols 5k file station.yaml") {
		t.Errorf("got %s", listing)
	}
}

func TestSettingsTakesEveryFlag(t *testing.T) {
	t.Parallel()
	const want = `{"name":"tx-gain","value":"3","source":"flag","origin":"--tx-gain"}`
	if got := newShell(t).run("settings --tx-gain 3 --json").stdout; !strings.Contains(got, want) {
		t.Errorf("got %s", got)
	}
}

func TestDemo(t *testing.T) {
	t.Parallel()
	s := newShell(t)
	const snrs = 5
	cells := s.run("demo --size 150x --symbols 20k --steps 200 --json").results(len(stillSchemes) * snrs)
	for row := range slices.Chunk(cells, snrs) {
		gain := row[4].PSNR - row[2].PSNR
		if analog := slices.Index(stillSchemes, row[0].Scheme) < 3; analog != (gain > 1) || !analog && gain != 0 {
			t.Errorf("%s gains %.1f dB from 5 to 20 dB", row[0].Scheme, gain)
		}
	}
	if size := testenv.PNG(t, s.path(station.DemoSheet)).Rect.Size(); size.X < 500 || size.Y < 500 {
		t.Errorf("the sheet is %v", size)
	}
}

func TestAVideoFlagOnAPictureIsPointedOut(t *testing.T) {
	t.Parallel()
	s := newShell(t)
	for _, line := range []string{"tx -o air.cs8", "loopback"} {
		s.run(line+" small.png --scheme softcast --symbols 10k --latency 250ms").want(exitDone, "--latency is for video")
	}
}
