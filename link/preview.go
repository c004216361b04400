package link

import "github.com/sirencast/sirencast/modem"

// preview shows a burst that is still on the air, unless an earlier repeat has given a picture.
// What fails here is reported when the burst has ended.
func (l *listener) preview(b *modem.Burst, behind bool) error {
	if _, err := Describe(b); err != nil || behind || isCostly(b) || len(l.jobs.aside) > 0 {
		return nil //nolint:nilerr // see above
	}
	e := l.combiner.entry(b)
	if e.sum != nil || e.shown || e.failed {
		return nil
	}
	return l.jobs.start(b, func(r *Reception, err error) error {
		if err != nil || e.shown {
			return nil //nolint:nilerr // see above
		}
		r.Number = l.number(e)
		return l.Preview(r)
	})
}

func (l *listener) number(e *entry) int {
	if e.number == 0 {
		l.pictures++
		e.number = l.pictures
	}
	return e.number
}
