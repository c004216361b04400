package eval

import (
	"context"
	"encoding/csv"
	"errors"
	"image"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/spf13/pflag"

	"github.com/sirencast/sirencast/internal/dev/testenv"
	"github.com/sirencast/sirencast/internal/media/picture"
	"github.com/sirencast/sirencast/internal/media/quality"
	"github.com/sirencast/sirencast/link"
	"github.com/sirencast/sirencast/modem"
	"github.com/sirencast/sirencast/radio/channel"
)

// smallPlan returns a quick plan, changed by the given flags.
func smallPlan(t *testing.T, args string) Plan {
	t.Helper()
	p := DefaultPlan()
	p.Sweeps, p.Schemes, p.SNRs = []string{SweepSNR}, []string{"softcast"}, []float64{5, 15}
	p.Options.Symbols, p.Options.Steps, p.Profile = 8000, 20, "awgn"
	p.Channel = func(seed uint64) (channel.Config, error) {
		return channel.Profile("awgn", seed, modem.NativeRate(1e6), 1e6)
	}
	flags := pflag.NewFlagSet("test", pflag.ContinueOnError)
	p.AddFlags(flags)
	testenv.Check(t, flags.Parse(strings.Fields(args)))
	return p
}

// addPicture saves one of several different parts of the test photo.
func addPicture(t *testing.T, path string, part int) *image.RGBA {
	t.Helper()
	m := testenv.Crop(testenv.Photo(t), image.Rect(0, 0, 64, 48).Add(image.Pt(120+70*part, 90)))
	testenv.Check(t, picture.Save(path, m))
	return m
}

func run(t *testing.T, p Plan, in, out string) *Results {
	t.Helper()
	r, err := Run(t.Context(), p, []string{in}, Output{Folder: out})
	testenv.Check(t, err)
	return r
}

func read(t *testing.T, elem ...string) string {
	t.Helper()
	data, err := os.ReadFile(filepath.Join(elem...))
	testenv.Check(t, err)
	return string(data)
}

func TestMeansAreThoseOfLoopbacks(t *testing.T) {
	in, p := t.TempDir(), smallPlan(t, "--snr=-25,10")
	originals := []*image.RGBA{addPicture(t, filepath.Join(in, "a.png"), 0), addPicture(t, filepath.Join(in, "b.png"), 1)}
	r := run(t, p, in, t.TempDir())
	var heard, grey float64
	for i, m := range originals {
		sent, err := link.Encode(t.Context(), "softcast", m, p.Options)
		testenv.Check(t, err)
		air, err := p.Channel(r.pictures[i].seed)
		testenv.Check(t, err)
		air.SNR = 10
		reception, err := sent.Loopback(t.Context(), link.Path{Channel: air})
		testenv.Check(t, err)
		heard += quality.PSNR(m, reception.Picture()) / 2
		grey += quality.PSNR(m, &image.RGBA{Pix: slices.Repeat([]byte{128}, len(m.Pix)), Stride: m.Stride, Rect: m.Rect}) / 2
	}
	means := r.Summary()
	if math.Abs(means[0].PSNR-grey) > 1e-9 || means[0].Complete != 0 || math.Abs(means[1].PSNR-heard) > 1e-9 || means[1].Complete != 1 {
		t.Errorf("got %v, want %.2f dB for grey and %.2f dB", means, grey, heard)
	}
	if r.pictures[0].seed == r.pictures[1].seed {
		t.Error("two pictures met the same noise")
	}
}

func TestEverySweepAndOutput(t *testing.T) {
	folder := t.TempDir()
	t.Chdir(folder)
	addPicture(t, "=1&amp;.png", 0)
	testenv.Check(t, os.WriteFile("broken.png", []byte("\x89PNG\r\n"), 0o666))
	p := smallPlan(t, "--sweeps snr,matched,oracle,symbols,depth --schemes layered,siren --snr 5,15 --budgets 8k,20k --budget-snr 10 --depths 1,10")
	r := run(t, p, ".", "out")

	psnr := map[string][]float64{}
	for _, m := range r.Summary() {
		psnr[m.Sweep+" "+m.Scheme] = append(psnr[m.Sweep+" "+m.Scheme], m.PSNR)
	}
	for _, name := range []string{"snr layered", "snr siren", "matched layered", "oracle siren", "symbols layered", "symbols siren", "depth siren"} {
		if got := psnr[name]; len(got) != 2 || got[0] < 25 || got[1] <= got[0] {
			t.Fatalf("%s: got %v, want two rising points", name, got)
		}
	}
	if psnr["oracle siren"][0] <= psnr["snr siren"][0] {
		t.Errorf("the oracle does no better than the real link: %v", psnr)
	}
	if problems := r.Problems(); len(problems) != 3 || !strings.Contains(problems[0], "broken.png") || !strings.Contains(problems[1], "depth 10") {
		t.Errorf("problems %q", problems)
	}

	rows, err := csv.NewReader(strings.NewReader(read(t, "out", "results.csv"))).ReadAll()
	if err != nil || len(rows) != 1+16 || rows[1][0] != "'=1&amp;.png" {
		t.Errorf("%d rows (%v), the first %q", len(rows), err, rows[1])
	}
	for _, name := range plotNames() {
		if !strings.Contains(read(t, "out", name+".svg"), "siren") || !strings.HasPrefix(read(t, "out", name+".png"), "\x89PNG") {
			t.Errorf("%s is not a plot of siren", name)
		}
	}
	page := read(t, "out", ReportName)
	if !strings.Contains(page, "=1&amp;amp;.png") || strings.Count(page, `src="data:image/png`) != 6 {
		t.Error("the report lacks the escaped name or the crops")
	}
	if outside := regexp.MustCompile(`(src|href)="(?:[^d#]|#Z)`).FindString(page); outside != "" {
		t.Errorf("the report refers outside itself: %s", outside)
	}
	// The plots now lie among the pictures, and must not be taken for them.
	if again := run(t, p, ".", "out"); again.Measured != 0 || read(t, "out", ReportName) != page {
		t.Errorf("a second run made %d trials, or another report", again.Measured)
	}
}

func TestResumes(t *testing.T) {
	in, whole, resumed := t.TempDir(), t.TempDir(), t.TempDir()
	addPicture(t, filepath.Join(in, "a.png"), 0)
	addPicture(t, filepath.Join(in, "b.png"), 1)
	p := smallPlan(t, "--snr 0:20:5")
	run(t, p, in, whole)

	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	_, err := Run(ctx, p, []string{in}, Output{Folder: resumed, Progress: func(done, _ int) {
		if done == 3 {
			cancel()
		}
	}})
	if !errors.Is(err, context.Canceled) {
		t.Fatalf("got %v", err)
	}
	// A kill tears the last line.
	journal := read(t, resumed, "journal.jsonl")
	testenv.Check(t, os.WriteFile(filepath.Join(resumed, "journal.jsonl"), []byte(journal[:len(journal)-9]), 0o666))
	if r := run(t, p, in, resumed); r.Reused != strings.Count(journal, "\n")-1 || r.Reused+r.Measured != 10 {
		t.Errorf("%d trials reused and %d run", r.Reused, r.Measured)
	}
	for _, name := range []string{"results.csv", ReportName} {
		if read(t, whole, name) != read(t, resumed, name) {
			t.Errorf("%s differs after resuming", name)
		}
	}
	if r := run(t, p, in, resumed); r.Measured != 0 {
		t.Errorf("%d trials were lost beside the torn line", r.Measured)
	}
}

func TestKeysFollowWhatMatters(t *testing.T) {
	photo := testenv.Photo(t)
	key := func(change func(*Plan, *trial, *image.RGBA)) string {
		p, tr, m := smallPlan(t, ""), trial{}, testenv.Crop(photo, image.Rect(0, 0, 8, 8))
		change(&p, &tr, m)
		s, err := p.newSubject(m, false)
		testenv.Check(t, err)
		return s.journalKey(tr)
	}
	keys := map[string]bool{}
	for i, change := range []func(*Plan, *trial, *image.RGBA){
		func(*Plan, *trial, *image.RGBA) {},
		func(_ *Plan, _ *trial, m *image.RGBA) { m.Pix[5]++ },
		func(_ *Plan, t *trial, _ *image.RGBA) { t.SNR++ },
		func(_ *Plan, t *trial, _ *image.RGBA) { t.Symbols++ },
		func(_ *Plan, t *trial, _ *image.RGBA) { t.Oracle = true },
		func(p *Plan, _ *trial, _ *image.RGBA) { p.Options.Seed++ },
		func(p *Plan, _ *trial, _ *image.RGBA) { p.Options.Steps++ },
		func(p *Plan, _ *trial, _ *image.RGBA) { p.Options.Model = []byte{1} },
		func(p *Plan, _ *trial, _ *image.RGBA) {
			p.Channel = func(seed uint64) (channel.Config, error) { return channel.Profile("awgn", seed, 8e6, 1e6) }
		},
	} {
		if keys[key(change)] = true; len(keys) != i+1 {
			t.Fatalf("change %d keeps the key", i)
		}
	}
	if !keys[key(func(p *Plan, _ *trial, _ *image.RGBA) { p.SNRs, p.Sweeps, p.Options.Symbols = nil, nil, 5 })] {
		t.Error("another sweep changes the key of the same trial")
	}
}

func TestJournalOfAnotherBuildOrKind(t *testing.T) {
	path := filepath.Join(t.TempDir(), "journal")
	for _, c := range []struct {
		build string
		found bool
	}{{"old", false}, {"new", false}, {"old", true}} {
		j, err := openJournal(path, c.build)
		testenv.Check(t, err)
		if _, found := j.get("key"); found != c.found {
			t.Errorf("build %s: found is %v", c.build, found)
		}
		testenv.Check(t, errors.Join(j.put("key", outcome{}), j.file.Close()))
	}
	testenv.Check(t, os.WriteFile(path, []byte("someone's notes"), 0o666))
	if _, err := openJournal(path, "new"); err == nil {
		t.Error("another file was taken for a journal")
	}
}

func TestUnevenMeansAreNotJoined(t *testing.T) {
	small, large := trial{variant: variant{Symbols: 1}}, trial{variant: variant{Symbols: 2}}
	fails, works := outcome{Status: notEncoded}, outcome{Status: complete, PSNR: 30}
	r := Results{pictures: []*result{
		{outcomes: map[trial]outcome{small: works, large: works}},
		{outcomes: map[trial]outcome{small: fails, large: works}},
		{outcomes: map[trial]outcome{small: fails, large: fails}},
	}}
	label, means := r.drawn(curve{label: "coin", trials: []trial{small, large}})
	if label != "coin (2 of 3 pictures)" || len(means) != 1 || means[0].Budget != 2 || means[0].PSNR != 30 {
		t.Errorf("got %q, %v", label, means)
	}
}

func TestFlags(t *testing.T) {
	p := smallPlan(t, "--snr=-20,3:4 --snr 9 --schemes SoftCast --budgets 10k:30k:10k")
	if got, want := []any{p.SNRs, p.MatchedSNRs, p.Schemes, p.Budgets},
		[]any{[]float64{-20, 3, 4, 9}, []float64{3, 4, 9}, []string{"softcast"}, []int{10000, 20000, 30000}}; !reflect.DeepEqual(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
	flags := pflag.NewFlagSet("test", pflag.ContinueOnError)
	p.AddFlags(flags)
	for name, text := range map[string]string{"sweeps": "snrr", "depths": "1.5", "budgets": "0", "snr": "loud"} {
		if flags.Set(name, text) == nil {
			t.Errorf("--%s %s was accepted", name, text)
		}
	}
	if _, err := Run(t.Context(), smallPlan(t, "--sweeps depth"), nil, Output{}); !errors.Is(err, ErrNothing) {
		t.Errorf("got %v", err)
	}
}

func FuzzJournal(f *testing.F) {
	f.Add(`{"version":1,"build":"b","key":"k","status":"complete","psnr_db":30,"crop":"AAAA"}` + "\n{\"ver")
	f.Fuzz(func(t *testing.T, text string) {
		j := journal{build: "b", outcomes: map[string]outcome{}}
		if j.read(strings.NewReader(text)) == nil && len(j.outcomes)+j.stale > 1+strings.Count(text, "\n") {
			t.Error("more outcomes than lines")
		}
	})
}
