"""How the apps above this one take part in a write. All are sent inside its transaction."""

from django.dispatch import Signal

# With `sample` and `entry`, before a measurement is saved. A receiver refuses it by raising InputError.
checking_entry = Signal()

# With `sample_id`, whenever something that a verdict on the sample may rest on has changed.
evidence_changed = Signal()
