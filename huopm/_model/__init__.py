"""The data, as frozen records of arrays, and the types, errors and limits that go with it."""
