"""How the apps above this one take part in a write. It is sent inside its transaction."""

from django.dispatch import Signal

# With `sample` and `entry`, before a measurement is saved. A receiver refuses it by raising InputError.
checking_entry = Signal()
